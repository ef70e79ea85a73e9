/** Settings of a `k8s://` master. */
export const KUBERNETES = {} as const;
