const ROOT = new URL('../', import.meta.url).href;

/** Names one of the runtime's modules so that a process with the runtime installed elsewhere finds it. */
export const toRuntimePath = (moduleUrl: string): string => moduleUrl.slice(ROOT.length);

export const fromRuntimePath = (path: string): string => ROOT + path;
