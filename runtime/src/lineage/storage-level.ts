/** Where `persist` keeps partitions. They are always kept encoded, outside the JavaScript heap. */
export class StorageLevel {
  static readonly NONE = new StorageLevel(false, false, false, false);
  static readonly DISK_ONLY = new StorageLevel(true, false, false, false);
  static readonly DISK_ONLY_2 = new StorageLevel(true, false, false, false, 2);
  static readonly DISK_ONLY_3 = new StorageLevel(true, false, false, false, 3);
  static readonly MEMORY_ONLY = new StorageLevel(false, true, false, true);
  static readonly MEMORY_ONLY_2 = new StorageLevel(false, true, false, true, 2);
  static readonly MEMORY_ONLY_SER = new StorageLevel(false, true, false, false);
  static readonly MEMORY_ONLY_SER_2 = new StorageLevel(false, true, false, false, 2);
  static readonly MEMORY_AND_DISK = new StorageLevel(true, true, false, true);
  static readonly MEMORY_AND_DISK_2 = new StorageLevel(true, true, false, true, 2);
  static readonly MEMORY_AND_DISK_DESER = StorageLevel.MEMORY_AND_DISK;
  static readonly MEMORY_AND_DISK_SER = new StorageLevel(true, true, false, false);
  static readonly MEMORY_AND_DISK_SER_2 = new StorageLevel(true, true, false, false, 2);
  static readonly OFF_HEAP = new StorageLevel(true, true, true, false);

  /** With `deserialized` off, partitions are also compressed: smaller, and slower to read. */
  constructor(
    readonly useDisk: boolean,
    readonly useMemory: boolean,
    readonly useOffHeap: boolean,
    readonly deserialized: boolean,
    readonly replication = 1,
  ) {}

  /** In Spark's words, such as `Disk Memory Serialized 1x Replicated`. */
  toString(): string {
    const places = [this.useDisk && 'Disk', this.useMemory && (this.useOffHeap ? 'Memory (off heap)' : 'Memory')];
    const form = this.deserialized ? 'Deserialized' : 'Serialized';
    return [...places.filter(Boolean), form, `${this.replication}x Replicated`].join(' ');
  }
}

/** A level after it has travelled as plain data. */
export type StorageFlags = Pick<StorageLevel, 'useDisk' | 'useMemory' | 'deserialized' | 'replication'>;

export const isStored = (level: StorageFlags): boolean => level.useDisk || level.useMemory;
