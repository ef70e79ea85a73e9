/** A priority queue of numbers, least first. Those that arrive in ascending order, as most do, bypass the heap. */
export class MinHeap {
  private readonly heap: number[] = [];
  private readonly ascending: number[] = [];
  private head = 0;

  get size(): number {
    return this.heap.length + this.ascending.length - this.head;
  }

  peek(): number | undefined {
    if (this.leastIsInHeap()) return this.heap[0];
    return this.head < this.ascending.length ? this.ascending[this.head] : undefined;
  }

  push(value: number): void {
    const { heap, ascending } = this;
    if (ascending.length === 0 || ascending[ascending.length - 1]! <= value) {
      ascending.push(value);
      return;
    }
    let at = heap.length;
    while (at > 0) {
      const above = (at - 1) >> 1;
      if (heap[above]! <= value) break;
      heap[at] = heap[above]!;
      at = above;
    }
    heap[at] = value;
  }

  pop(): number | undefined {
    const least = this.peek();
    if (this.leastIsInHeap()) this.removeRoot();
    else if (++this.head >= this.ascending.length) this.head = this.ascending.length = 0;
    return least;
  }

  private leastIsInHeap(): boolean {
    return this.heap.length > 0 && (this.head === this.ascending.length || this.heap[0]! < this.ascending[this.head]!);
  }

  private removeRoot(): void {
    const { heap } = this;
    const last = heap.pop()!;
    if (heap.length === 0) return;
    let at = 0;
    for (let below = 1; below < heap.length; below = 2 * at + 1) {
      if (below + 1 < heap.length && heap[below + 1]! < heap[below]!) below++;
      if (heap[below]! >= last) break;
      heap[at] = heap[below]!;
      at = below;
    }
    heap[at] = last;
  }
}
