import { messageOf, SparkError } from '../base/errors.js';

/** Carries messages in order, both ways. */
export interface Channel {
  send(message: unknown): void;
  listen(onMessage: (message: unknown) => void, onClose: () => void): void;
  close(): void;
}

/** An error after it has travelled. */
export interface RemoteError {
  readonly message: string;
  readonly errorClass: string | undefined;
}

export function toRemoteError(error: unknown): RemoteError {
  const errorClass = error instanceof SparkError ? error.errorClass : undefined;
  return { errorClass, message: messageOf(error).replace(`[${errorClass}] `, '') };
}

export const fromRemoteError = ({ errorClass, message }: RemoteError): Error =>
  errorClass === undefined ? new Error(message) : new SparkError(errorClass, message);

/** The names and signatures of an interface's methods, for calls by name. */
export type ArgsOf<Api, M extends keyof Api> = Api[M] extends (...args: infer A) => unknown ? A : never;
export type ResultOf<Api, M extends keyof Api> = Api[M] extends (...args: never[]) => infer R ? Awaited<R> : never;

export interface Request {
  /** Absent where no reply is wanted. */
  readonly id?: number;
  readonly method: string;
  readonly args: unknown[];
}

export type Reply = { readonly id: number } & ({ readonly result: unknown } | { readonly error: RemoteError });

export function invoke(api: object, { method, args }: Request): unknown {
  return (api as Record<string, (...args: unknown[]) => unknown>)[method]!(...args);
}

export async function replyTo(api: object, request: Request): Promise<Reply> {
  try {
    return { id: request.id!, result: await invoke(api, request) };
  } catch (error) {
    return { id: request.id!, error: toRemoteError(error) };
  }
}

/** Calls the methods of `Remote` at the channel's other end, and serves that end's calls. */
export class Peer<Remote> {
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #api: object = {};
  #nextId = 0;
  #closed = false;

  constructor(
    private readonly channel: Channel,
    private readonly onClose: () => void,
  ) {
    channel.listen(
      (message) => this.#receive(message as Request | Reply),
      () => this.close(),
    );
  }

  /** Call it before the other end has a reason to ask for anything. */
  serve(api: object): void {
    this.#api = api;
  }

  notify<M extends keyof Remote & string>(method: M, ...args: ArgsOf<Remote, M>): void {
    if (!this.#closed) this.channel.send({ method, args });
  }

  call<M extends keyof Remote & string>(method: M, ...args: ArgsOf<Remote, M>): Promise<ResultOf<Remote, M>> {
    return new Promise((resolve, reject) => {
      const id = this.#nextId++;
      this.#waiting.set(id, (reply) =>
        'error' in reply ? reject(fromRemoteError(reply.error)) : resolve(reply.result as ResultOf<Remote, M>),
      );
      if (this.#closed) this.#failCalls();
      else this.channel.send({ id, method, args });
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.channel.close();
    this.#failCalls();
    this.onClose();
  }

  #failCalls(): void {
    const error = { errorClass: undefined, message: 'The connection closed.' };
    for (const [id, settle] of this.#waiting) settle({ id, error });
    this.#waiting.clear();
  }

  #receive(message: Request | Reply): void {
    if (this.#closed) return;
    if (!('method' in message)) {
      this.#waiting.get(message.id)?.(message);
      this.#waiting.delete(message.id);
    } else if (message.id === undefined) invoke(this.#api, message);
    else void replyTo(this.#api, message).then((reply) => this.#closed || this.channel.send(reply));
  }
}

/** Two ends within one thread. Messages arrive from a microtask, so a sender is never re-entered. */
export function channelPair(): [Channel, Channel] {
  const listeners: { onMessage(message: unknown): void; onClose(): void }[] = [];
  const end = (own: number): Channel => ({
    send: (message) => queueMicrotask(() => listeners[1 - own]?.onMessage(message)),
    listen: (onMessage, onClose) => (listeners[own] = { onMessage, onClose }),
    close: () => queueMicrotask(() => listeners[1 - own]?.onClose()),
  });
  return [end(0), end(1)];
}
