import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { ServiceEvent } from '../../functions/shared/events/types.js';
import { type Listening, listen, type Reply } from './listen.js';
import { LOCAL_REGION } from './table.js';

interface Entry {
  readonly Source: string;
  readonly DetailType: string;
  readonly Detail: string;
  /** Seconds since 1970. */
  readonly Time: number;
}

/** A stand-in for EventBridge's PutEvents and S3's PutObject, so that the function that publishes runs unchanged. */
export function startEventBus(
  deliver: (event: ServiceEvent) => void,
  keep: (name: string, text: string) => void = () => {},
): Promise<Listening> {
  return listen(0, async ({ method, url = '' }, body): Promise<Reply> => {
    if (method === 'PUT') {
      keep(basename(url), body ?? '');
      return { status: 200, headers: {}, body: '' };
    }
    const Entries = (JSON.parse(body ?? '') as { Entries: Entry[] }).Entries.map(
      ({ Source, DetailType, Detail, Time }) => {
        const id = randomUUID();
        const time = new Date(Time * 1000).toISOString().replace(/\.\d+/, '');
        const envelope = {
          version: '0',
          id,
          'detail-type': DetailType,
          source: Source,
          account: '000000000000',
          time,
          region: LOCAL_REGION,
          resources: [],
        };
        deliver({ ...envelope, detail: JSON.parse(Detail) } as ServiceEvent);
        return { EventId: id };
      },
    );
    return {
      status: 200,
      headers: { 'Content-Type': 'application/x-amz-json-1.1' },
      body: JSON.stringify({ FailedEntryCount: 0, Entries }),
    };
  });
}
