/** The tests' Cosmos DB server. The tests later play the same events to it, and so get the same container. */
import type { CosmosEvent } from './projects.js';

export interface CosmosStandIn {
  endpoint: string;
  key: string;
  upsert(document: object): void;
  split(): void;
  makeAnew(rid: string): void;
  close(): void;
}

export async function startCosmosStandIn(): Promise<CosmosStandIn> {
  // By URL, since the type check would follow a plain import into the tests, which have no annotations.
  const module = new URL('../../test/support/cosmos.js', import.meta.url).href;
  const { serveCosmos } = (await import(module)) as { serveCosmos: () => Promise<CosmosStandIn> };
  return serveCosmos();
}

export function play(cosmos: CosmosStandIn, events: CosmosEvent[]): void {
  for (const event of events) {
    if (event === 'split') cosmos.split();
    else cosmos.upsert(event);
  }
}
