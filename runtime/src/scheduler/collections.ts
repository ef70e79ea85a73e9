/** The map's value for the key, which `create` supplies the first time. */
export function entryOf<K, V>(map: Map<K, V>, key: K, create: () => NoInfer<V>): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

export function addTo<K, V>(map: Map<K, Set<V>>, key: K, member: V): void {
  entryOf(map, key, () => new Set()).add(member);
}

/** Leaves no empty set behind. */
export function removeFrom<K, V>(map: Map<K, Set<V>>, key: K, member: V): void {
  const members = map.get(key);
  if (members?.delete(member) && members.size === 0) map.delete(key);
}

export function firstOf<T>(items: Iterable<T>): T | undefined {
  return items[Symbol.iterator]().next().value as T | undefined;
}
