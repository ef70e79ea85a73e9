/** Thrown where a value cannot travel. The writer, which knows the path to the value, turns it into an error. */
export class Refusal {
  /** `reason` goes on from the value's name, as in "is a promise". */
  constructor(readonly reason: string) {}
}
