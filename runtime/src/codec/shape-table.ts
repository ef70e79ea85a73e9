import { packClass } from '../closure/index.js';
import { hasHiddenProperties } from './keys.js';
import type { ShapeEntry } from './tags.js';

/** Objects with more keys, or plain objects past this many shapes, are in use as dictionaries. */
const MAX_KEYS = 64;
const MAX_SHAPES = 128;

/** By prototype: the packed class, or nothing where its instances are more than their properties. */
export type ClassCache = Map<object, string | undefined>;

interface Branch {
  index: number;
  next: Map<string, Branch> | undefined;
}

/** Numbers the kinds of object in one payload, so that their keys and classes are written once. */
export class ShapeTable {
  #entries: ShapeEntry[] = [];
  #roots = new Map<object, Branch>();

  constructor(private readonly classes: ClassCache) {}

  /** Gives -1 for an object that needs another encoding. */
  indexOf(object: object, prototype: object, keys: readonly string[]): number {
    const plain = prototype === Object.prototype;
    if (!plain && hasHiddenProperties(object, keys)) return -1;
    if (plain && keys.length > MAX_KEYS) return -1;
    const full = plain && this.#entries.length >= MAX_SHAPES;
    let branch = this.#roots.get(prototype);
    if (!branch) {
      if (!plain && this.#packed(prototype) === undefined) return -1;
      this.#roots.set(prototype, (branch = { index: -1, next: undefined }));
    }
    for (const key of keys) {
      let child: Branch | undefined = branch.next?.get(key);
      if (!child) {
        if (full) return -1;
        (branch.next ??= new Map()).set(key, (child = { index: -1, next: undefined }));
      }
      branch = child;
    }
    if (branch.index < 0) {
      // To keep plain objects quick, only the first of each shape is searched.
      if (plain && hasHiddenProperties(object, keys)) return -1;
      branch.index = this.#entries.push(plain ? [keys] : [keys, this.#packed(prototype)]) - 1;
    }
    return branch.index;
  }

  /** Gives the table as it is stored, and empties it. */
  flush(): string {
    if (this.#entries.length === 0) return '';
    const json = JSON.stringify(this.#entries);
    this.#entries = [];
    this.#roots = new Map();
    return json;
  }

  #packed(prototype: object): string | undefined {
    if (!this.classes.has(prototype)) {
      const bytes = packClass(prototype);
      this.classes.set(prototype, bytes && Buffer.from(bytes).toString('base64'));
    }
    return this.classes.get(prototype);
  }
}
