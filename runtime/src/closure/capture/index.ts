export { hasOnlyProperties } from './prototypes.js';
export { write, type Written } from './write.js';
