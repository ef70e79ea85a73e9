/** How a value is reached from the one before it. A string in angle brackets describes the step in words. */
export type Step = PropertyKey | { readonly variable: string } | undefined;

const SHOWN = 12;

/** Remembers how each object was reached, so that a refusal can name the path to it. */
export class Trail {
  readonly #parents: number[] = [];
  readonly #steps: Step[] = [];
  readonly #values: unknown[] = [];

  /** `parent` is a number that this gave earlier, or -1. */
  add(parent: number, step: Step, value: unknown): number {
    this.#parents.push(parent);
    this.#values.push(value);
    return this.#steps.push(step) - 1;
  }

  /** The value at `place`, then the one that holds it, and so on, each with its place. */
  *upwards(place: number): Generator<[value: unknown, place: number]> {
    for (; place >= 0; place = this.#parents[place]!) yield [this.#values[place], place];
  }

  /** As in "`helper` → `settings.servers[0]`", where an arrow leads from a function to a variable that it uses. */
  describe(place: number): string {
    const steps: Step[] = [];
    for (; place >= 0; place = this.#parents[place]!)
      if (this.#steps[place] !== undefined) steps.push(this.#steps[place]);
    steps.reverse();
    if (steps.length > SHOWN) steps.splice(SHOWN / 2, steps.length - SHOWN, '<…>');
    const path = steps.map((step, index) => {
      if (typeof step === 'object') return index === 0 ? step.variable : `\` → \`${step.variable}`;
      const start = index === 0 ? 'value' : '';
      if (typeof step !== 'string') return `${start}[${String(step)}]`;
      return /^([\w$]+|<.*>)$/.test(step) ? `${start}.${step}` : `${start}[${JSON.stringify(step)}]`;
    });
    return path.length === 0 ? 'it' : `\`${path.join('')}\``;
  }
}
