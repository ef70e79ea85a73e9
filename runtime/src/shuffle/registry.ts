/** Where one map task's output is, and its bytes for each reducer. */
export interface MapLocation {
  readonly taskId: number;
  readonly executorId: string;
  /** Empty in local mode, where nothing is served. */
  readonly url: string;
  readonly sizes: Float64Array;
}

export interface ShuffleLocations {
  /** Rises whenever an output is lost or replaced. */
  readonly epoch: number;
  /** By map index. */
  readonly outputs: readonly MapLocation[];
}

export interface ShuffleDirectory {
  lookup(shuffleId: number): Promise<ShuffleLocations | undefined>;
}

/** Only the driver writes. It knows all that it wrote, so a registry that forgets is refilled. */
export interface ShuffleRegistry extends ShuffleDirectory {
  publish(shuffleId: number, locations: ShuffleLocations): Promise<void>;
  remove(shuffleId: number): Promise<void>;
  /** Removes what was published through it. */
  close(): Promise<void>;
}

export class MemoryRegistry implements ShuffleRegistry {
  readonly #shuffles = new Map<number, ShuffleLocations>();

  async lookup(shuffleId: number): Promise<ShuffleLocations | undefined> {
    return this.#shuffles.get(shuffleId);
  }

  async publish(shuffleId: number, locations: ShuffleLocations): Promise<void> {
    this.#shuffles.set(shuffleId, locations);
  }

  async remove(shuffleId: number): Promise<void> {
    this.#shuffles.delete(shuffleId);
  }

  async close(): Promise<void> {
    this.#shuffles.clear();
  }
}
