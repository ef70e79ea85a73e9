import { readingOnce } from '../inspect/internals.js';
import { isObject } from './exports.js';
import { isFromPackage } from './packages.js';
import { Parcel } from './parcel.js';
import { Refusal } from './refusal.js';
import { Snapshot } from './snapshot.js';
import { Trail } from './trail.js';
import { GraphWriter } from './writer.js';

export interface Written {
  readonly parcel: Parcel;
  readonly snapshot: Snapshot;
}

/**
 * Writes `value`, or says what in it cannot travel and why. A pass can learn what changes how an earlier part is
 * written, such as that two functions share a variable; it is then done again.
 */
export function write(value: unknown): Written | string {
  return readingOnce(() => writeInPasses(value));
}

function writeInPasses(value: unknown): Written | string {
  const snapshot = new Snapshot();
  for (;;) {
    const [parcel, trail] = [new Parcel(), new Trail()];
    try {
      try {
        new GraphWriter({ snapshot, parcel, trail, hashing: false }).graph(value, -1);
        if (!snapshot.revise()) return { parcel, snapshot };
      } catch (error) {
        if (error instanceof Refusal && snapshot.outdated) {
          snapshot.restart();
          continue;
        }
        if (!(error instanceof Refusal) || error.final) throw error;
        findRecipe(snapshot, trail, error);
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return `${trail.describe(error.place ?? -1)} ${error.reason.replace(/\.$/, '')}`;
    }
  }
}

/** If the refusal arose inside something that a package made, has tasks make that again. Throws if it cannot. */
function findRecipe(snapshot: Snapshot, trail: Trail, refusal: Refusal): void {
  const holders = [...trail.upwards(refusal.place ?? -1)];
  const outermost = holders.findLastIndex(([value]) => isFromPackage(value));
  if (outermost < 0) throw refusal;
  let at = holders[outermost]![1];
  try {
    for (const [value, place] of holders.slice(holders.findIndex(([each]) => isFromPackage(each)))) {
      at = place;
      if (isObject(value) && snapshot.useRecipeFor(value)) return;
    }
    at = holders[outermost]![1];
    throw new Refusal(
      "holds state of its package that cannot be copied, and no `const` of the job's declares it. Declare it with one and mention that in the function, or create and use it inside one task",
    );
  } catch (error) {
    if (error instanceof Refusal) error.place = at;
    throw error;
  }
}
