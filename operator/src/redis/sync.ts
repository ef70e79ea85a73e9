import type { RedisUsers, Tenant } from './users.js';

/**
 * Makes a namespace's Redis users match its live applications: a restart of Redis empties the one list, and an end
 * or a deletion shortens the other. So no finalizer is needed, and a Redis that is away blocks no deletion.
 */
export async function syncUsers<T extends Tenant>(
  users: RedisUsers,
  namespace: string,
  live: () => T[],
  findUrl: (tenant: T) => Promise<string | undefined>,
): Promise<void> {
  // In this order: an application is live before it gets a user, so no new user is taken for a leftover.
  const existing = await users.appIds(namespace);
  const tenants = live();
  for (const tenant of tenants) {
    if (existing.delete(tenant.appId)) continue;
    const url = await findUrl(tenant);
    if (url) await users.grant(tenant, url);
  }
  for (const appId of existing) await users.revoke({ namespace, appId });
}
