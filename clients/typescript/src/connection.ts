/** A gRPC channel to the Runner service, whose failures say what to do next. */

import { readFileSync } from "node:fs";

import {
  create,
  type DescMessage,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";
import * as grpc from "@grpc/grpc-js";

import type { PrivateDaemon } from "./daemon.js";
import { RequestError } from "./errors.js";
import { MAX_NESTING } from "./values.js";

export interface ConnectOptions {
  /** "unix:PATH", "HOST:PORT" or "tls://HOST:PORT". The default is MOG_SERVER. */
  address?: string;
  /** The default is MOG_TOKEN. */
  token?: string;
  /** Paths of PEM files. The defaults are MOG_CA, MOG_CERT and MOG_KEY. */
  ca?: string;
  cert?: string;
  key?: string;
}

interface Method<In extends DescMessage, Out extends DescMessage> {
  name: string;
  input: In;
  output: Out;
}

const CHANNEL_OPTIONS = {
  "grpc.max_receive_message_length": -1,
  "grpc.enable_http_proxy": 0,
  "grpc.initial_reconnect_backoff_ms": 100,
  "grpc.max_reconnect_backoff_ms": 2000,
  "grpc.use_local_subchannel_pool": 1,
  "grpc.enable_retries": 0,
};

export function variable(name: string): string {
  return process.env[name]?.trim() ?? "";
}

function credentialsFor(address: string, options: ConnectOptions): grpc.ChannelCredentials {
  if (address.startsWith("unix:")) return grpc.credentials.createInsecure();
  const [ca, cert, key] = (["ca", "cert", "key"] as const).map((name) => {
    const path = options[name] ?? variable(`MOG_${name.toUpperCase()}`);
    return path ? readFileSync(path) : null;
  });
  if (!cert !== !key) throw new TypeError("give both a certificate and its key, or neither");
  return address.startsWith("tls://") || ca || cert
    ? grpc.credentials.createSsl(ca, key, cert)
    : grpc.credentials.createInsecure();
}

function codec<In extends DescMessage, Out extends DescMessage>(method: Method<In, Out>) {
  return [
    `/mog.v1.Runner/${method.name}`,
    (request: MessageInitShape<In>) => {
      const bytes = toBinary(method.input, create(method.input, request));
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    },
    // A level of a value is at most three messages: Value, Map and Entry.
    (bytes: Buffer) => fromBinary(method.output, bytes, { recursionLimit: 3 * MAX_NESTING + 16 }),
  ] as const;
}

export class Connection {
  readonly address: string;
  readonly #client: grpc.Client;
  readonly #metadata = new grpc.Metadata();
  readonly #daemon?: PrivateDaemon;

  constructor(address: string, options: ConnectOptions, daemon?: PrivateDaemon) {
    this.address = /^[./]/.test(address) ? `unix:${address}` : address;
    this.#daemon = daemon;
    const token = daemon ? "" : (options.token?.trim() ?? variable("MOG_TOKEN"));
    if (/[^!-~]/.test(token)) throw new TypeError("the token holds a character that no token has");
    if (token) this.#metadata.set("authorization", `Bearer ${token}`);
    const target = this.address.replace(/^tls:\/\//, "");
    this.#client = new grpc.Client(target, credentialsFor(this.address, options), CHANNEL_OPTIONS);
  }

  call<In extends DescMessage, Out extends DescMessage>(
    method: Method<In, Out>,
    request: MessageInitShape<In>,
    signal?: AbortSignal,
  ): Promise<MessageShape<Out>> {
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const cancel = () => call.cancel();
      const finish: grpc.requestCallback<MessageShape<Out>> = (error, response) => {
        signal?.removeEventListener("abort", cancel);
        if (response && !error) resolve(response);
        else reject(this.explain(error, signal));
      };
      const call = this.#client.makeUnaryRequest(...codec(method), request, this.#metadata, finish);
      signal?.addEventListener("abort", cancel);
    });
  }

  converse<In extends DescMessage, Out extends DescMessage>(method: Method<In, Out>) {
    return this.#client.makeBidiStreamRequest(...codec(method), this.#metadata);
  }

  explain(error: unknown, signal?: AbortSignal): Error {
    if (signal?.aborted) return signal.reason as Error;
    const { code, details } = error as Partial<grpc.ServiceError>;
    if (code === undefined || details === undefined) return error as Error;
    const name = grpc.status[code].toLowerCase();
    let message = details || name;
    if (code === grpc.status.UNAVAILABLE && /certificate|ssl|tls/i.test(details) && !this.#daemon) {
      message =
        `cannot reach mogd at ${this.address} over TLS; pass \`ca\` or set MOG_CA to the authority ` +
        `that signed its certificate, and use a name that it has (${details})`;
    } else if (code === grpc.status.UNAVAILABLE) {
      message = this.#daemon
        ? `the private mogd has stopped; make a new client (${details})`
        : `cannot reach mogd at ${this.address}; check that it runs (${details})`;
    } else if (code === grpc.status.UNAUTHENTICATED) {
      message += "; pass `token` or set MOG_TOKEN, from `mogctl principal create`";
    }
    return new RequestError(name, message);
  }

  async close(): Promise<void> {
    this.#client.close();
    await this.#daemon?.stop();
  }
}
