/** Thrown where a value cannot travel. `write`, which knows the path to the value, turns it into an error. */
export class Refusal {
  /** Where on the trail it was thrown. */
  place: number | undefined;

  /**
   * `reason` goes on from the value's name, as in "is a promise". If the value is a `resource`, such as a socket,
   * another one would not do in its place.
   */
  constructor(
    readonly reason: string,
    readonly resource = false,
  ) {}
}
