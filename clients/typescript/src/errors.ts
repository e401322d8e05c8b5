/** The base of this package's errors. */
export class MogError extends Error {
  override name = "MogError";
}

/** The daemon refused a request or was not reached. What a script does is never one of these. */
export class RequestError extends MogError {
  override name = "RequestError";

  /** `code` is the gRPC status in lower case, such as "invalid_argument" or "unavailable". */
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}
