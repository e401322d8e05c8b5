import { create } from "@bufbuild/protobuf";

import { Connection, type ConnectOptions, variable } from "./connection.js";
import { type LocalOptions, startDaemon } from "./daemon.js";
import { MogError } from "./errors.js";
import { execute } from "./execution.js";
import { RunResultSchema } from "./generated/mog/v1/result_pb.js";
import { Runner } from "./generated/mog/v1/runner_pb.js";
import {
  type CheckOptions,
  checkRequest,
  manifest,
  type ManifestOptions,
  type Paths,
  type RunOptions,
  runRequest,
  type Source,
} from "./requests.js";
import {
  type CheckResult,
  type Description,
  type Event,
  plain,
  readCheck,
  RunResult,
} from "./results.js";

/** Runs scripts, any number at once. An idle client does not keep the process alive. */
export class Client {
  readonly #connection: Connection;
  readonly #paths: Paths;

  private constructor(connection: Connection, paths: Paths) {
    this.#connection = connection;
    this.#paths = paths;
  }

  /** Uses a running daemon. With no address at all it starts a private one, as `mog run` does. */
  static async connect(options: ConnectOptions = {}): Promise<Client> {
    const address = options.address || variable("MOG_SERVER");
    return address ? new Client(new Connection(address, options), "none") : Client.local();
  }

  /** Starts a private daemon, in which `allow` is also the grant. It stops with the client. */
  static async local(options: LocalOptions = {}): Promise<Client> {
    const daemon = await startDaemon(options);
    return new Client(
      new Connection(daemon.address, {}, daemon),
      options.config ? "dotted" : "all",
    );
  }

  get address(): string {
    return this.#connection.address;
  }

  /** Whatever happens to the script is in the result. Only a refusal or an abort rejects. */
  async run(source: Source, options: RunOptions = {}): Promise<RunResult> {
    if (options.tools) {
      for await (const event of this.stream(source, options)) {
        if (event.type === "result") return event.result;
      }
      throw new MogError("the run ended without a result");
    }
    const request = runRequest(source, options, this.#paths);
    const { result } = await this.#connection.call(Runner.method.run, request, options.signal);
    return new RunResult(result ?? create(RunResultSchema));
  }

  /** A run's events as they happen; the last is its result. Leaving the loop ends the run. */
  stream(source: Source, options: RunOptions = {}): AsyncGenerator<Event, void> {
    const request = runRequest(source, options, this.#paths);
    return execute(this.#connection, request, options.tools ?? {}, options.signal);
  }

  async check(source: Source, options: CheckOptions = {}): Promise<CheckResult> {
    const request = checkRequest(source, options, this.#paths);
    return readCheck(await this.#connection.call(Runner.method.check, request, options.signal));
  }

  /** With neither `allow` nor `tools`, describes all that the caller was granted. */
  async describe(options: ManifestOptions = {}): Promise<Description> {
    const { allow, tools, language, signal } = options;
    const request = { language, manifest: (allow ?? tools) && manifest(options, this.#paths) };
    const found = await this.#connection.call(Runner.method.describe, request, signal);
    const declarations = found.capabilities || "Scripts may use no capability.\n";
    return {
      ...plain(found),
      text: `${found.languageCard.trim()}\n\n# Capabilities\n\n${declarations}`,
    };
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
