import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { capture, mapStack, packValue, prepare, unpackValue } from '#runtime/closure/index';

/** Another thread, which knows nothing but what it is sent. */
export class Remote {
  #worker = new Worker(new URL(import.meta.url), { workerData: 'remote', execArgv: [] });

  /** Ships `fn`, calls a fresh copy of it on `args`, and brings back the result. */
  call(fn, ...args) {
    return this.run([capture(fn, 'the function')], ...args);
  }

  /** Revives all of `shipments`, as a task does, and then passes `args` through them in turn. */
  async run(shipments, ...args) {
    this.#worker.postMessage({ shipments, args: packValue(args, 'the arguments') });
    const [{ result, stack }] = await once(this.#worker, 'message');
    if (stack !== undefined) throw new Error(stack);
    return unpackValue(result);
  }

  stop() {
    return this.#worker.terminate();
  }
}

if (!isMainThread && workerData === 'remote') {
  parentPort.on('message', async ({ shipments, args }) => {
    try {
      const functions = [];
      for (const { bytes, code } of shipments) functions.push((await prepare(bytes, (hash) => code.get(hash)))());
      let values = unpackValue(args);
      for (const fn of functions) values = [await fn(...values)];
      parentPort.postMessage({ result: packValue(values[0], 'the result') });
    } catch (error) {
      parentPort.postMessage({ stack: mapStack(error.stack) });
    }
  });
}
