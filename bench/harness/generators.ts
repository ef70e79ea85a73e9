/** Each generator yields the lines of one input, the same on every machine for the same size. */
export type LineGenerator = (size: number) => Generator<string>;

const LOWER_CASE = 'abcdefghijklmnopqrstuvwxyz';
const ALPHANUMERIC = `0123456789${LOWER_CASE.toUpperCase()}${LOWER_CASE}`;

/** `size` words, ten to a line, from a vocabulary of 100,000 in which the nth word has frequency 1/n. */
export function* zipfText(size: number): Generator<string> {
  const random = seeded(1);
  const distinct = new Set<string>();
  while (distinct.size < 100_000) distinct.add(randomText(random, LOWER_CASE, 4 + (distinct.size % 4)));
  const vocabulary = [...distinct];
  let total = 0;
  const cumulative = Float64Array.from(vocabulary, (_, rank) => (total += 1 / (rank + 1)));

  for (let left = size; left > 0; left -= 10) {
    const words: string[] = [];
    while (words.length < Math.min(left, 10)) words.push(vocabulary[firstAbove(cumulative, random() * total)]!);
    yield words.join(' ');
  }
}

/** `size` lines of 100 bytes with the line feed: a random key of 10, the line's number, and random filler. */
export function* records(size: number): Generator<string> {
  const random = seeded(2);
  for (let line = 0; line < size; line++) {
    const key = randomText(random, ALPHANUMERIC, 10);
    yield `${key} ${String(line).padStart(12, '0')} ${randomText(random, ALPHANUMERIC, 75)}`;
  }
}

/** `size` lines of `from to` among a tenth as many pages. Pages with low numbers get more of the links. */
export function* edges(size: number): Generator<string> {
  const random = seeded(3);
  const pages = Math.ceil(size / 10);
  for (let edge = 0; edge < size; edge++) {
    yield `${Math.floor(random() * pages)} ${Math.floor(random() * random() * pages)}`;
  }
}

/** `size` lines of a label, 1 or -1, and 20 features. The label is the side of a hidden plane, with noise. */
export function* points(size: number): Generator<string> {
  const random = seeded(4);
  const coordinate = () => Math.round(random() * 2000 - 1000) / 1000;
  const plane = Array.from({ length: 20 }, coordinate);
  for (let point = 0; point < size; point++) {
    const features = plane.map(coordinate);
    const side = features.reduce((sum, x, i) => sum + x * plane[i]!, coordinate());
    yield `${side > 0 ? 1 : -1} ${features.join(' ')}`;
  }
}

/** Numbers in [0, 1) from a 32-bit xorshift. */
function seeded(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b9);
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

function randomText(random: () => number, alphabet: string, length: number): string {
  const codes: number[] = [];
  while (codes.length < length) codes.push(alphabet.charCodeAt(Math.floor(random() * alphabet.length)));
  return String.fromCharCode(...codes);
}

function firstAbove(ascending: Float64Array, value: number): number {
  let [low, high] = [0, ascending.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle]! > value) high = middle;
    else low = middle + 1;
  }
  return low;
}
