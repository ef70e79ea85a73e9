import { codeOf, messageOf, SparkError } from '../base/errors.js';
import { CORE } from '../base/settings/core.js';
import { CorruptData, readFrames } from '../codec/frames.js';
import { readStored } from '../fs/files.js';
import type { TaskScope } from '../lineage/task-scope.js';
import { type ByteRange, mapOutputFile } from './files.js';

/** What one map task wrote for one reducer. */
export interface ShuffleBlock extends ByteRange {
  readonly mapIndex: number;
  /** The executor that serves it, unless that is this one. */
  readonly url: string | undefined;
}

export type FetchResult =
  /** The ranges, one after another. */
  | { readonly bytes: Uint8Array }
  /** Without `missingTaskId`, the executor did not answer at all. */
  | { readonly problem: string; readonly missingTaskId?: number };

export interface BlockSource {
  readonly scratch: string;
  /** Starts a fetch. The function returned blocks until it is over. */
  fetch(url: string, shuffleId: number, ranges: ByteRange[]): () => FetchResult;
}

/** A map output is gone or damaged. It is the map task that has to run again. */
export class FetchFailed extends SparkError {
  constructor(
    readonly shuffleId: number,
    readonly block: ShuffleBlock,
    readonly unreachable: boolean,
    problem: string,
  ) {
    super('FETCH_FAILED', `Output ${block.mapIndex} of shuffle ${shuffleId} could not be read: ${problem}`);
  }
}

/** A reducer's entries, always in the order of the map tasks, so that a task run again sees the same input. */
export function* readShuffle(
  task: TaskScope,
  source: BlockSource,
  shuffleId: number,
  blocks: readonly ShuffleBlock[],
): Generator<unknown[], void> {
  const remote = new RemoteBlocks(source, shuffleId, blocks, task.settings.get(CORE.maxSizeInFlight) / 2);
  for (const block of blocks) {
    try {
      const local = () =>
        readStored(mapOutputFile(source.scratch, shuffleId, block.taskId), block.offset, block.length);
      yield* readFrames(block.url === undefined ? local() : remote.chunks(block));
    } catch (error) {
      const damaged = error instanceof CorruptData || ['ENOENT', 'EIO'].includes(codeOf(error) ?? '');
      throw damaged ? new FetchFailed(shuffleId, block, false, messageOf(error)) : error;
    }
    task.metrics[block.url === undefined ? 'shuffleLocalBytesRead' : 'shuffleRemoteBytesRead'] += block.length;
  }
}

/** A part of a block, and where it will be in the answer to its request. */
interface Piece extends ByteRange {
  readonly block: ShuffleBlock;
  readonly request: Request;
  readonly at: number;
}

interface Request {
  readonly pieces: Piece[];
  bytes: number;
  answer?: () => FetchResult;
}

const MAX_PIECES = 2048;

/**
 * Fetches ahead of the reader. Blocks are cut into windows of a bounded size, each with one request for each executor,
 * and two windows are under way at a time.
 */
class RemoteBlocks {
  readonly #windows: Iterator<Piece[], void>;
  #current: Piece[] = [];
  #next: Piece[];

  constructor(
    private readonly source: BlockSource,
    private readonly shuffleId: number,
    blocks: readonly ShuffleBlock[],
    windowBytes: number,
  ) {
    this.#windows = windowsOf(blocks, Math.max(Math.floor(windowBytes), 1024));
    this.#next = this.#startWindow();
  }

  /** Blocks must be asked for in their order. */
  *chunks(block: ShuffleBlock): Iterable<Uint8Array> {
    for (let left = block.length; left > 0;) {
      if (this.#current.length === 0) [this.#current, this.#next] = [this.#next.reverse(), this.#startWindow()];
      const { request, at, length } = this.#current.pop()!;
      const result = request.answer!();
      if ('problem' in result) {
        const missing = request.pieces.find(({ taskId }) => taskId === result.missingTaskId);
        throw new FetchFailed(this.shuffleId, missing?.block ?? block, missing === undefined, result.problem);
      }
      left -= length;
      yield result.bytes.subarray(at, at + length);
    }
  }

  #startWindow(): Piece[] {
    const pieces = this.#windows.next().value ?? [];
    for (const { request, block } of pieces) {
      request.answer ??= this.source.fetch(
        block.url!,
        this.shuffleId,
        request.pieces.map(({ taskId, offset, length }) => ({ taskId, offset, length })),
      );
    }
    return pieces;
  }
}

function* windowsOf(blocks: readonly ShuffleBlock[], windowBytes: number): Generator<Piece[], void> {
  let [pieces, requests, room] = [[] as Piece[], new Map<string, Request>(), windowBytes];
  for (const block of blocks) {
    if (block.url === undefined) continue;
    for (let done = 0; done < block.length;) {
      const request = requests.get(block.url) ?? { pieces: [], bytes: 0 };
      requests.set(block.url, request);
      const length = Math.min(block.length - done, room);
      const piece = { block, request, taskId: block.taskId, offset: block.offset + done, length, at: request.bytes };
      request.pieces.push(piece);
      pieces.push(piece);
      request.bytes += length;
      done += length;
      room -= length;
      if (room > 0 && pieces.length < MAX_PIECES) continue;
      yield pieces;
      [pieces, requests, room] = [[], new Map(), windowBytes];
    }
  }
  yield pieces;
}
