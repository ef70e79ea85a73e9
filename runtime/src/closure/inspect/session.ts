/** The in-process inspector. It answers before `post` returns, and it hands over real values, not descriptions. */
import type { Session } from 'node:inspector';
import { require } from '../modules.js';

const GROUP = 'sparklet';

let session: Session | undefined;
let boxId: string | undefined;
/** Values cross between this code and the inspector through here. */
const box: { value?: unknown } = {};

export function connection(): Session {
  if (session === undefined) {
    session = new (require('node:inspector') as typeof import('node:inspector')).Session();
    session.connect();
  }
  return session;
}

export function post<T = unknown>(method: string, params: object = {}): T {
  let answer: { error: Error | null; result: unknown } | undefined;
  connection().post(method, params, (error, result) => (answer = { error, result }));
  if (answer === undefined) throw new Error(`The inspector did not answer ${method} at once.`);
  if (answer.error) throw answer.error;
  return answer.result as T;
}

export interface Remote {
  readonly objectId?: string;
  readonly value?: unknown;
  readonly unserializableValue?: string;
}

function callOnBox(functionDeclaration: string, ...args: Remote[]): Remote {
  if (boxId === undefined) {
    const key = 'sparklet.inspectorBox';
    Object.defineProperty(globalThis, key, { value: box, configurable: true });
    boxId = post<{ result: Remote }>('Runtime.evaluate', { expression: `this['${key}']` }).result.objectId;
    Reflect.deleteProperty(globalThis, key);
  }
  const call = { objectId: boxId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return post<{ result: Remote }>('Runtime.callFunctionOn', call).result;
}

/** Runs `use` with the inspector's handles on `values`, and then lets go of every handle. */
export function withHandles<T>(values: readonly object[], use: (objectIds: string[]) => T): T {
  try {
    return use(
      values.map((value) => {
        box.value = value;
        return callOnBox('function () { return this.value }').objectId!;
      }),
    );
  } finally {
    box.value = undefined;
    post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
  }
}

export function valueOf({ objectId, value, unserializableValue }: Remote): unknown {
  if (objectId === undefined && unserializableValue === undefined) return value;
  callOnBox('function (value) { this.value = value }', objectId ? { objectId } : { unserializableValue });
  return box.value;
}
