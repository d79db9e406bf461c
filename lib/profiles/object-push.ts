import type { ObexClient } from '../obex/client/client';
import type { OperationOptions, Response } from '../obex/client/options';
import { guessType, VCARD_TYPE } from '../obex/objects/media-type';
import { type Body, type BodySource, holdingBody, type ObexObject } from '../obex/objects/object';
import { isSource } from '../obex/objects/outgoing';
import { fileBody } from '../storage/file-body';
import type { FileWriter } from '../storage/file-writer';
import { temporaryFile } from '../storage/temporary';
import { attempt } from '../storage/errors';

/** Android refuses a request for its own card that has a name. */
export const DEFAULT_CARD_REQUEST = { type: VCARD_TYPE };

async function spool(source: BodySource, file: FileWriter, signal?: AbortSignal): Promise<BodySource> {
  for await (const chunk of source) {
    signal?.throwIfAborted();
    await file.write([Buffer.from(chunk)]);
  }
  await file.finish();
  return fileBody(file.path);
}

/**
 * Sends an object as phones need it: always with a Name, a Type and an exact Length. A stream of unknown size goes
 * through a temporary file first.
 */
export async function pushObject(
  client: ObexClient,
  object: ObexObject & { name: string; body: Body },
  options: OperationOptions = {},
): Promise<Response> {
  const { body, name, length } = object;
  const typed = { ...object, type: object.type ?? guessType(name) ?? 'application/octet-stream' };
  if (!isSource(body) || (body.size ?? length) !== undefined) return client.put(typed, options);
  return holdingBody(body, async () => {
    const file = await temporaryFile();
    try {
      return await client.put(
        { ...typed, body: await attempt('read the body', spool(body, file, options.signal)) },
        options,
      );
    } finally {
      await file.discard();
    }
  });
}

/** Fetches the business card of the peer's owner. */
export async function getDefaultCard(client: ObexClient, options?: OperationOptions): Promise<Buffer> {
  return (await client.get(DEFAULT_CARD_REQUEST, options)).body;
}
