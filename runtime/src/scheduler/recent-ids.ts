const GENERATION = 10_000;

/** Remembers at least the last 10,000 ids: enough to know a repeated message, without growing for ever. */
export class RecentIds<Id> {
  private newer = new Set<Id>();
  private older = new Set<Id>();

  has(id: Id): boolean {
    return this.newer.has(id) || this.older.has(id);
  }

  add(id: Id): void {
    if (this.newer.size === GENERATION) {
      this.older = this.newer;
      this.newer = new Set();
    }
    this.newer.add(id);
  }
}
