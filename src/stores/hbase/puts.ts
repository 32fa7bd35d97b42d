import { IOError } from '../../config/errors.js';
import { type Backoff, isPassing } from '../backoff.js';
import { show } from '../show.js';
import type { Cluster } from './cluster.js';
import { failure } from './exceptions.js';
import { byName, type Exception } from './messages.js';
import type { Put } from './put-encoder.js';
import { type Region, regionOf } from './regions.js';

/** Puts that failed for one reason. */
interface Refusal {
  puts: Put[];
  error: unknown;
}

const PUT = 2;

/** Writes the puts, following their regions and repeating those that were turned away. */
export async function putAll(cluster: Cluster, table: string, puts: Put[], backoff: Backoff): Promise<void> {
  for (;;) {
    const regions = await backoff.repeat(() => cluster.regions(table));
    const requests = [...byServer(regions, puts)].map(([server, groups]) => send(cluster, table, server, [...groups]));
    const refusals = (await Promise.all(requests)).flat();
    if (refusals.length === 0) return;

    const left = refusals.flatMap((refusal) => refusal.puts);
    const lasting = refusals.find(({ error }) => !isPassing(error));
    if (lasting) {
      if (puts.length === 1) throw lasting.error;
      // One bad put, such as an oversized cell, fails its neighbours too. Halving finds which it is.
      const half = Math.ceil(left.length / 2);
      await putAll(cluster, table, left.slice(0, half), backoff);
      return putAll(cluster, table, left.slice(half), backoff);
    }
    if (left.length < puts.length) backoff.progressed();
    for (const { error } of refusals) cluster.doubt(table, error);
    await backoff.after(refusals[0].error);
    puts = left;
  }
}

function byServer(regions: Region[], puts: Put[]): Map<string, Map<Region, Put[]>> {
  const servers = new Map<string, Map<Region, Put[]>>();
  for (const put of puts) {
    const region = regionOf(regions, put.row);
    if (!servers.has(region.server)) servers.set(region.server, new Map());
    const groups = servers.get(region.server)!;
    if (!groups.has(region)) groups.set(region, []);
    groups.get(region)!.push(put);
  }
  return servers;
}

async function send(cluster: Cluster, table: string, server: string, groups: [Region, Put[]][]): Promise<Refusal[]> {
  const all = groups.flatMap(([, puts]) => puts);
  const doing = ([first]: Put[]): string => `to write row ${show(first.key)} to ${table}`;
  const refusal = (puts: Put[], exception: Exception): Refusal => ({ puts, error: failure(exception, doing(puts)) });
  const regions = groups.map(([region, puts]) => ({
    region: byName(region.name),
    actions: puts.map(({ cellCount }, index) => ({ index, mutation: { type: PUT, cellCount } })),
  }));
  try {
    const blocks = all.map((put) => put.block);
    const { response } = await cluster.channel(server).call('Multi', { regions }, doing(all), blocks);
    return groups.flatMap(([, puts], position) => {
      const { exception, outcomes } = response.regions[position];
      if (exception) return [refusal(puts, exception)];
      if (outcomes.length !== puts.length) throw new IOError(`HBase did not account for every put to ${table}.`);
      const failed = outcomes.filter((outcome) => outcome.exception);
      // The first reason stands for all. A put with another will show it when it is sent again.
      return failed.length > 0
        ? [
            refusal(
              failed.map(({ index }) => puts[index]),
              failed[0].exception!,
            ),
          ]
        : [];
    });
  } catch (error) {
    return [{ puts: all, error }];
  }
}
