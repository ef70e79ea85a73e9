import { createRequire } from 'node:module';
import { crc32 } from 'node:zlib';
import { SparkError } from '../base/errors.js';
import { decodePayload } from './decoder.js';
import { Encoder } from './encoder.js';
import type { ClassCache } from './shape-table.js';

/**
 * Records at rest are a run of frames, each of which stands alone:
 * `[CRC-32 of the rest: 4][length of the body: 4][1 if Snappy, else 0: 1][body: a payload]`, little-endian.
 */
export const FRAME_HEADER = 9;
const FRAME_BYTES = 64 * 1024;
const MIN_COMPRESSED = 512;
/** Without this, Snappy's buffers are freed by the event loop, which a busy task never returns to. */
const OWN_MEMORY = { copyOutputData: true };

let snappyModule: typeof import('snappy') | undefined;
const snappy = () => (snappyModule ??= createRequire(import.meta.url)('snappy') as typeof import('snappy'));

export interface FrameOptions {
  readonly compress: boolean;
  readonly frameBytes?: number;
  readonly classes?: ClassCache;
}

/** Encodes values, and hands `emit` a frame whenever there is enough for one. */
export class FrameWriter {
  readonly #encoder: Encoder;
  readonly #compress: boolean;
  readonly #frameBytes: number;

  constructor(
    { compress, frameBytes = FRAME_BYTES, classes }: FrameOptions,
    private readonly emit: (frame: Buffer) => void,
  ) {
    this.#encoder = new Encoder(classes);
    this.#compress = compress;
    this.#frameBytes = frameBytes;
  }

  write(value: unknown): void {
    this.#encoder.write(value);
    if (this.#encoder.byteLength >= this.#frameBytes) this.flush();
  }

  /** Writes two values that stay in one frame. */
  writeEntry(key: unknown, value: unknown): void {
    this.#encoder.write(key);
    this.write(value);
  }

  flush(): void {
    if (this.#encoder.byteLength === 0) return;
    let frame = this.#encoder.flush(FRAME_HEADER);
    frame[8] = 0;
    if (this.#compress && frame.length >= MIN_COMPRESSED) {
      const body = snappy().compressSync(frame.subarray(FRAME_HEADER), OWN_MEMORY);
      if (body.length < frame.length * 0.9) {
        frame = Buffer.allocUnsafe(FRAME_HEADER + body.length);
        frame[8] = 1;
        frame.set(body, FRAME_HEADER);
      }
    }
    frame.writeUInt32LE(frame.length - FRAME_HEADER, 4);
    frame.writeUInt32LE(crc32(frame.subarray(4)), 0);
    this.emit(frame);
  }
}

export const checksumOf = (frame: Buffer): number => frame.readUInt32LE(0);

/** A whole frame's length, from its header. */
export const lengthOf = (frame: Buffer): number => FRAME_HEADER + frame.readUInt32LE(4);

/** Stored bytes are not what was written. */
export class CorruptData extends SparkError {
  constructor(problem: string) {
    super('CORRUPT_DATA', problem);
  }
}

/**
 * The values of each frame in `chunks`, which may be cut anywhere.
 * `verify` may be off for bytes that have never left this process's memory.
 */
export function* readFrames(chunks: Iterable<Uint8Array>, verify = true): Generator<unknown[], void> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let needed = FRAME_HEADER;
  for (const bytes of chunks) {
    let chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    while (chunk.length > 0) {
      if (heldBytes === 0 && chunk.length >= FRAME_HEADER) needed = lengthOf(chunk);
      const piece = chunk.subarray(0, needed - heldBytes);
      chunk = chunk.subarray(piece.length);
      held.push(piece);
      heldBytes += piece.length;
      if (heldBytes < needed) break;
      const frame = held.length === 1 ? piece : Buffer.concat(held);
      needed = lengthOf(frame);
      if (frame.length < needed) {
        held = [frame];
        continue;
      }
      [held, heldBytes, needed] = [[], 0, FRAME_HEADER];
      yield decodeFrame(frame, verify);
    }
  }
  if (heldBytes > 0) throw new CorruptData('The data ends in the middle of a frame.');
}

function decodeFrame(frame: Buffer, verify: boolean): unknown[] {
  if (verify && crc32(frame.subarray(4)) !== checksumOf(frame)) throw new CorruptData('A checksum does not match.');
  const body = frame.subarray(FRAME_HEADER);
  return decodePayload(frame[8] === 1 ? (snappy().uncompressSync(body, OWN_MEMORY) as Buffer) : body);
}

/** A few values as one buffer of frames, which owns its memory and so can be sent to another thread. */
export function encodeValues(values: Iterable<unknown>, classes?: ClassCache): Uint8Array {
  const frames: Buffer[] = [];
  const writer = new FrameWriter({ compress: false, classes }, (frame) => frames.push(frame));
  for (const value of values) writer.write(value);
  writer.flush();
  return joinChunks(frames);
}

export function decodeValues(bytes: Uint8Array): unknown[] {
  const values: unknown[] = [];
  for (const batch of readFrames([bytes], false)) for (const value of batch) values.push(value);
  return values;
}

/** Unlike `Buffer.concat`, never gives a view of Node's shared pool, all of which a message would copy. */
export function joinChunks(chunks: readonly Uint8Array[], shared = false): Uint8Array {
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const joined = new Uint8Array(shared ? new SharedArrayBuffer(length) : new ArrayBuffer(length));
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}
