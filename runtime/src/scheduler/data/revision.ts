import { CachedNode } from './cached-node.js';
import type { Dataset } from './dataset.js';
import { Shuffle } from './shuffle.js';

/** What follows from a shuffle having come out differently. */
export interface Revision {
  /** Cached nodes that read it. Their blocks are wrong. */
  readonly staleCaches: CachedNode[];
  /** Shuffles whose map tasks read it. Their outputs are wrong. */
  readonly staleShuffles: Shuffle[];
  /**
   * All shuffles downstream that were not in doubt before. Those beyond the stale ones keep their outputs, which turn out
   * right if the shuffles in between are recomputed alike. Until then, a join with the changed shuffle would mix versions.
   */
  readonly doubted: Shuffle[];
}

export function traceRevision(changed: Shuffle): Revision {
  const revision: Revision = { staleCaches: [], staleShuffles: [], doubted: [] };
  const readers = new Set(changed.derived);
  for (const reader of readers) {
    if (reader instanceof Shuffle) revision.staleShuffles.push(reader);
    if (!(reader instanceof CachedNode)) continue;
    revision.staleCaches.push(reader);
    for (const next of reader.derived) readers.add(next);
  }
  const downstream = new Set<Dataset>(revision.staleShuffles);
  for (const dataset of downstream) {
    if (dataset instanceof Shuffle) {
      if (dataset.doubted) continue;
      revision.doubted.push(dataset);
    }
    for (const next of dataset.derived) downstream.add(next);
  }
  return revision;
}
