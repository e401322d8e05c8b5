/** A private mogd, which lasts until it is stopped or this process ends. */

import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import type { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { MogError } from "./errors.js";
import { explainNoStart, explainStop, findProgram } from "./program.js";

export interface LocalOptions {
  /** The daemon's configuration file. */
  config?: string;
  /** The path of mogd. The default is MOGD, then the platform package, and then the PATH. */
  program?: string;
}

export interface PrivateDaemon {
  address: string;
  stop(): Promise<void>;
}

const folders = new Set<string>();

function remove(folder: string): void {
  folders.delete(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

// The daemons themselves are told by the kernel.
process.once("exit", () => folders.forEach(remove));

export async function startDaemon(options: LocalOptions): Promise<PrivateDaemon> {
  const program = findProgram(options.program);
  const folder = mkdtempSync(join(tmpdir(), "mogd-"));
  folders.add(folder);
  const flags = ["--private", "--state-dir", folder, "--ready-fd", "3"];
  // Detached, since Ctrl-C is for the program to handle.
  const child = spawn(program, options.config ? [...flags, "--config", options.config] : flags, {
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    detached: true,
  });
  const [, , log, ready] = child.stdio as unknown as [null, null, Socket, Socket];
  let said = "";
  const keep = (chunk: string) => (said += chunk);
  log.setEncoding("utf8").on("data", keep);
  const failure = new Promise<string>((resolve) => {
    child.on("close", (status) => resolve(explainStop(status, said)));
    child.on("error", (error) => resolve(explainNoStart(program, error)));
  });
  const exited = new Promise((resolve) => child.on("exit", resolve));
  const address = child.pid ? (await text(ready)).trim() : "";
  if (!address) {
    const reason = await failure;
    remove(folder);
    throw new MogError(reason);
  }
  process.stderr.write(said);
  log.off("data", keep).on("data", (chunk: string) => process.stderr.write(chunk));
  log.unref();
  child.unref();
  return {
    address,
    async stop() {
      child.ref();
      child.kill();
      await exited;
      remove(folder);
    },
  };
}
