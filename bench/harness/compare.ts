/** Says where two JSON values first differ, or gives `undefined`. Numbers may differ by the relative `tolerance`. */
export function firstDifference(a: unknown, b: unknown, tolerance: number, path = 'result'): string | undefined {
  if (isContainer(a) && isContainer(b) && Array.isArray(a) === Array.isArray(b)) {
    const [left, right] = [new Map(Object.entries(a)), new Map(Object.entries(b))];
    for (const key of new Set([...left.keys(), ...right.keys()])) {
      const difference = firstDifference(left.get(key), right.get(key), tolerance, `${path}[${key}]`);
      if (difference) return difference;
    }
    return undefined;
  }
  const same =
    typeof a === 'number' && typeof b === 'number'
      ? Math.abs(a - b) <= tolerance * Math.max(Math.abs(a), Math.abs(b))
      : a === b;
  return same ? undefined : `${path} is ${show(a)} against ${show(b)}`;
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function show(value: unknown): string {
  return value === undefined ? 'missing' : JSON.stringify(value).slice(0, 80);
}
