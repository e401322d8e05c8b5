/** Where mogd is, and what to do where it cannot run. */

import { createRequire } from "node:module";

import { MogError } from "./errors.js";

const IN_A_CONTAINER = `\
Run the daemon in a container, and use Client.connect() in place of Client.local(). In a checkout:
  docker build -f deploy/Dockerfile -t mogd .
  docker run -d --name mogd -p 127.0.0.1:7700:7700 mogd
  docker exec mogd mogctl principal create agent
Then set MOG_SERVER to 127.0.0.1:7700, and MOG_TOKEN to the token that this prints.`;

const platformPackage = () => `mogd-linux-${process.arch}`;

function packaged(): string | undefined {
  // A linked client lives outside the project, so the main script's packages count too.
  for (const from of [import.meta.url, process.argv[1]]) {
    try {
      if (from) return createRequire(from).resolve(`${platformPackage()}/bin/mogd`);
    } catch {
      continue;
    }
  }
  return undefined;
}

export function findProgram(given: string | undefined): string {
  if (process.platform !== "linux") {
    throw new MogError(
      `mogd's sandbox needs Linux, and this is ${process.platform}. ${IN_A_CONTAINER}`,
    );
  }
  return given || process.env.MOGD || packaged() || "mogd";
}

export function explainNoStart(program: string, error: Error): string {
  return (
    `cannot start ${program} (${error.message}); install the package file ${platformPackage()}, ` +
    "which has it, set MOGD to the program's path, or set MOG_SERVER to the address of a running " +
    "daemon"
  );
}

export function explainStop(status: number | null, said: string): string {
  const advice = said.includes("GLIBC") ? `mogd needs glibc 2.34 or later. ${IN_A_CONTAINER}` : "";
  return `mogd stopped with status ${status}\n${said}${advice}`.trim();
}
