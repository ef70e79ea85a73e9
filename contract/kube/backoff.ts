/** The pause after so many failures in a row: it doubles from `firstMs` up to `longestMs`. */
export const backoff = (failures: number, firstMs: number, longestMs: number): number =>
  Math.min(firstMs * 2 ** (failures - 1), longestMs);
