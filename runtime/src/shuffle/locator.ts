import { setTimeout as sleep } from 'node:timers/promises';
import type { ShuffleBlock } from './reader.js';
import type { ShuffleDirectory, ShuffleLocations } from './registry.js';

interface Indexed extends ShuffleLocations {
  /** By map index, then by reducer: where the block starts. */
  readonly offsets: readonly Float64Array[];
}

/** An executor's view of the registry: it looks a shuffle up once for all its reducers. */
export class ShuffleLocator {
  readonly #known = new Map<number, Promise<Indexed | undefined>>();

  constructor(
    private readonly executorId: string,
    private readonly directory: ShuffleDirectory,
    /** Asks the driver to publish a shuffle again. False if it is no longer complete. */
    private readonly republish: (shuffleId: number) => Promise<boolean>,
  ) {}

  /** A reducer's blocks that are not empty, as of `epoch` or later. Nothing if the shuffle has lost an output. */
  async blocks(shuffleId: number, epoch: number, reducer: number): Promise<ShuffleBlock[] | undefined> {
    const locations = await this.#locations(shuffleId, epoch);
    return locations?.outputs
      .map(({ taskId, executorId, url, sizes }, mapIndex) => ({
        mapIndex,
        taskId,
        url: executorId === this.executorId ? undefined : url,
        offset: locations.offsets[mapIndex]![reducer]!,
        length: sizes[reducer]!,
      }))
      .filter(({ length }) => length > 0);
  }

  /** Asks the registry anew: by map task id, the URL that serves each output now. */
  async currentUrls(shuffleId: number): Promise<Map<number, string>> {
    const { outputs = [] } = (await this.directory.lookup(shuffleId)) ?? {};
    return new Map(outputs.map(({ taskId, url }) => [taskId, url]));
  }

  forget(shuffleId: number): void {
    this.#known.delete(shuffleId);
  }

  /** A task gets what an earlier look-up found if that is recent enough, and otherwise has a look-up of its own. */
  #locations(shuffleId: number, epoch: number): Promise<Indexed | undefined> {
    const earlier = this.#known.get(shuffleId)?.catch(() => undefined) ?? Promise.resolve(undefined);
    const current = earlier.then((known) => (known && known.epoch >= epoch ? known : this.#lookUp(shuffleId, epoch)));
    this.#known.set(shuffleId, current);
    return current;
  }

  async #lookUp(shuffleId: number, epoch: number): Promise<Indexed | undefined> {
    for (let tries = 0; tries < 20; tries++) {
      const locations = await this.directory.lookup(shuffleId);
      if (locations && locations.epoch >= epoch) {
        return { ...locations, offsets: locations.outputs.map(({ sizes }) => startsOf(sizes)) };
      }
      await sleep(tries * 50);
      if (!(await this.republish(shuffleId))) return undefined;
    }
    throw new Error(`The registry keeps losing shuffle ${shuffleId}. Do driver and executors use the same Redis?`);
  }
}

function startsOf(sizes: Float64Array): Float64Array {
  let end = 0;
  return sizes.map((size) => (end += size) - size);
}
