/**
 * An object with a method under this key travels as the call that the method describes, not as its fields.
 * The object itself is listed in the capture's `retained`.
 */
export const SHIP_AS = Symbol.for('sparklet.shipAs');

/** An object with a string under this key is refused by capture. The string says what it is and what to do instead. */
export const DRIVER_ONLY = Symbol.for('sparklet.driverOnly');

/** A call of one of the runtime's own exported functions. */
export interface RuntimeCall {
  /** The module's `import.meta.url`. It travels relative to the runtime's root. */
  readonly module: string;
  readonly name: string;
  readonly args: readonly unknown[];
}
