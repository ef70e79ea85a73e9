const SHORT = 32;

/** A growing buffer. Equal calls give equal bytes, which `v8.serialize` does not promise. */
export class ByteSink {
  #buffer = Buffer.allocUnsafeSlow(256);
  #length = 0;

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#length++] = value;
  }

  /** A whole number from 0 to 2^53. */
  count(value: number): void {
    this.#reserve(8);
    for (; value > 127; value = Math.floor(value / 128)) this.#buffer[this.#length++] = (value & 127) | 128;
    this.#buffer[this.#length++] = value;
  }

  double(value: number): void {
    this.#reserve(8);
    this.#length = this.#buffer.writeDoubleLE(Number.isNaN(value) ? NaN : value, this.#length);
  }

  text(value: string): void {
    if (value.length <= SHORT && this.#ascii(value)) return;
    // UTF-8 would replace a lone surrogate.
    const encoding = value.isWellFormed() ? 'utf8' : 'utf16le';
    const size = Buffer.byteLength(value, encoding);
    this.count(size * 2 + (encoding === 'utf8' ? 0 : 1));
    this.#reserve(size);
    this.#length += this.#buffer.write(value, this.#length, size, encoding);
  }

  block(bytes: Uint8Array): void {
    this.count(bytes.length);
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  byteAt(offset: number): number {
    return this.#buffer[offset]!;
  }

  get length(): number {
    return this.#length;
  }

  /** Ends the writing. The result has its memory to itself, so it can be sent or kept. */
  finish(): Uint8Array {
    const bytes = new Uint8Array(this.#buffer.buffer, 0, this.#length);
    if (this.#buffer.length > this.#length * 1.05) return bytes.slice();
    this.#buffer.fill(0, this.#length);
    return bytes;
  }

  /** Writes `text` so that `trailerOf` finds it from the end. */
  trailer(text: string): void {
    const size = Buffer.byteLength(text);
    this.#reserve(size + 4);
    this.#length += this.#buffer.write(text, this.#length);
    this.#length = this.#buffer.writeUInt32LE(size, this.#length);
  }

  #ascii(value: string): boolean {
    this.#reserve(value.length + 1);
    const buffer = this.#buffer;
    let at = this.#length;
    buffer[at++] = value.length * 2;
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i);
      if (code > 127) return false;
      buffer[at++] = code;
    }
    this.#length = at;
    return true;
  }

  #reserve(size: number): void {
    if (this.#length + size <= this.#buffer.length) return;
    const grown = Buffer.allocUnsafeSlow(
      this.#length + size + Math.max(Math.min(this.#buffer.length, 2 ** 28), Math.floor(size / 64)),
    );
    this.#buffer.copy(grown, 0, 0, this.#length);
    this.#buffer = grown;
  }
}

export function trailerOf(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const end = buffer.length - 4;
  return buffer.toString('utf8', end - buffer.readUInt32LE(end), end);
}

export class ByteSource {
  readonly #buffer: Buffer;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  byte(): number {
    return this.#buffer[this.#at++]!;
  }

  count(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  }

  double(): number {
    return this.#buffer.readDoubleLE((this.#at += 8) - 8);
  }

  text(): string {
    const head = this.count();
    const start = this.#at;
    this.#at += Math.floor(head / 2);
    return this.#buffer.toString(head % 2 ? 'utf16le' : 'utf8', start, this.#at);
  }

  /** A view of the source's own memory. */
  block(): Uint8Array {
    const size = this.count();
    return new Uint8Array(this.#buffer.buffer, this.#buffer.byteOffset + (this.#at += size) - size, size);
  }
}
