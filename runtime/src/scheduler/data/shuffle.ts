import type { MapOutput } from '../protocol.js';
import { Dataset, type HolderListener } from './dataset.js';

/** What a stage carries from one run to the next. */
export interface StageHistory {
  readonly stageId: number;
  attempt: number;
  /** How often each partition has been launched. */
  readonly launches: Uint32Array;
}

/** The outputs of a shuffle's map tasks. */
export class Shuffle extends Dataset {
  /** Rises whenever an output is lost. */
  epoch = 0;
  /** Rises when the records change, once someone could have read them. */
  version = 0;
  /** A shuffle somewhere upstream has changed, and whether this one changes with it is not yet known. */
  doubted = false;
  private readonly outputs: (MapOutput | undefined)[];
  /** These outlast the outputs, to be compared with their replacements. */
  private readonly fingerprints: (string | undefined)[];
  private missing: number;
  /** Whether this version has ever been complete. Until then no task can have read it. */
  private exposed = false;
  private published: { epoch: number; outputs: readonly MapOutput[] } | undefined;

  constructor(
    id: number,
    readonly history: StageHistory,
    listener: HolderListener,
  ) {
    super(id, listener);
    this.missing = history.launches.length;
    this.outputs = Array.from({ length: this.missing });
    this.fingerprints = Array.from({ length: this.missing });
  }

  get complete(): boolean {
    return this.missing === 0;
  }

  /** Whether new tasks may read it. */
  get ready(): boolean {
    return this.complete && !this.doubted;
  }

  output(partition: number): MapOutput | undefined {
    return this.outputs[partition];
  }

  /** The result does not change with the shuffle, so a caller may keep it. */
  allOutputs(): { epoch: number; outputs: readonly MapOutput[] } | undefined {
    if (!this.complete) return undefined;
    return (this.published ??= { epoch: this.epoch, outputs: this.outputs.slice() as MapOutput[] });
  }

  /** Fills a missing partition, and says whether that raised the version. */
  add(partition: number, output: MapOutput): boolean {
    if (this.outputs[partition]) throw new Error(`Shuffle ${this.id} already has an output for map task ${partition}.`);
    const changed = this.exposed && this.fingerprints[partition] !== output.fingerprint;
    if (changed) {
      this.version++;
      this.exposed = false;
    }
    this.outputs[partition] = output;
    this.fingerprints[partition] = output.fingerprint;
    this.noteHeld(partition, output.executorId);
    if (--this.missing === 0) this.exposed = true;
    return changed;
  }

  remove(partition: number, executorId: string): void {
    if (this.outputs[partition]?.executorId !== executorId) return;
    this.outputs[partition] = undefined;
    this.published = undefined;
    this.missing++;
    this.epoch++;
    this.noteGone(partition, executorId);
  }
}
