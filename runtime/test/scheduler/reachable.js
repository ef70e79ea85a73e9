/** Every object that can be reached from `root` through properties, maps and sets. */
export function reachableFrom(root) {
  const found = new Set([root]);
  for (const thing of found) {
    const held =
      thing instanceof Map || thing instanceof Set ? [...thing.keys(), ...thing.values()] : Object.values(thing);
    for (const value of held) if (typeof value === 'object' && value !== null) found.add(value);
  }
  return [...found];
}
