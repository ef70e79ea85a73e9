/** Thrown where a value cannot travel. `write`, which knows the path to the value, turns it into an error. */
export class Refusal {
  /** Where on the trail it was thrown. */
  place: number | undefined;

  /**
   * `reason` goes on from the value's name, as in "is a promise". A refusal is `final` if making the value again
   * could not help, as with a socket.
   */
  constructor(
    readonly reason: string,
    readonly final = false,
  ) {}
}
