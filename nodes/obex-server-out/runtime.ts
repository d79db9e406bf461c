import { isDeepStrictEqual } from 'node:util';
import type { Notice } from '../../lib/gateway/server/notice';
import type { Answer } from '../../lib/gateway/server/receiver';
import { type Attributes, toHeaders } from '../../lib/obex/objects/attributes';
import { isType } from '../../lib/obex/objects/media-type';
import { describeResponse, isSuccess, parseResponseCode, ResponseCode } from '../../lib/obex/wire/codes';
import { LISTING_TYPE, writeListing } from '../../lib/profiles/folder-listing';
import type { FolderEntry } from '../../lib/storage/shared-folder';
import { messageBody, requestFields, typedField } from '../shared/message/fields';
import { asText, badInput, isRecord, obexOf, readAttributes } from '../shared/message/message';
import { defineInputNode, type Message, type NodeContext } from '../shared/base/node';
import { findRequest } from '../obex-server-in/requests';

async function responseCode(context: NodeContext, msg: Message): Promise<number> {
  const chosen = await typedField(context, msg, 'code');
  const given = asText(chosen ?? obexOf(msg).code, 'code') ?? 'success';
  const code = parseResponseCode(given);
  if (code === undefined) {
    throw badInput(`"${given}" is no OBEX response code. Use a name such as "forbidden", or 0xC3.`);
  }
  if (given === '200') context.node.warn('In OBEX, 200 (0xC8) is Request Timeout. To accept, use "success".');
  // A message from a Catch node may still hold the Success of an earlier step, which must not acknowledge the object.
  return msg.error && chosen === undefined && isSuccess(code) ? ResponseCode.internalError : code;
}

/** What the flow has added. The rest came with the request, and is not echoed. */
function additions(attributes: Attributes, request: Attributes): Attributes {
  const { description, appParams, headers = [] } = attributes;
  const cameWithRequest = ({ id, value }: (typeof headers)[number]): boolean =>
    request.headers?.some((header) => isDeepStrictEqual(header, { id, value })) ?? false;
  return {
    description: description === request.description ? undefined : description,
    appParams: isDeepStrictEqual(appParams, request.appParams) ? undefined : appParams,
    headers: headers.filter((header) => !cameWithRequest(header)),
  };
}

function asEntry(item: unknown): FolderEntry {
  const fields = isRecord(item) ? item : { name: item };
  const { name, time: modified } = readAttributes({ name: fields.name, time: fields.modified });
  if (name === undefined) throw badInput('Each entry of a listing needs a name.');
  const size = Number.isSafeInteger(fields.size) ? (fields.size as number) : undefined;
  return { name, kind: fields.kind === 'folder' ? 'folder' : 'file', size, modified };
}

async function answerTo(notice: Notice, context: NodeContext, msg: Message): Promise<Answer> {
  const code = await responseCode(context, msg);
  const attributes = readAttributes(await requestFields(context, msg));
  const answer = { code, ...additions(attributes, notice.attributes) };
  // A bad header must fail here: later, the object would be kept although its sender hears an error.
  toHeaders(answer);
  if (notice.operation !== 'get' || notice.servedByFolder || !isSuccess(code)) return answer;
  if (isType(notice.attributes.type, LISTING_TYPE) && Array.isArray(msg.payload)) {
    return { ...answer, body: writeListing(msg.payload.map(asEntry), { hasParent: notice.folder !== '/' }) };
  }
  const { name, type, time } = attributes;
  return { ...answer, name, type, time, body: (await messageBody(context, msg)).body };
}

export = defineInputNode('obex-server-out', (context) => async (msg) => {
  const request = findRequest(msg);
  if (!request) {
    if (obexOf(msg).recovered === true) return undefined;
    throw badInput(
      msg.obexRequest === undefined
        ? 'This message answers no request. In obex server in, set Reply to "from the flow", and keep msg.obexRequest.'
        : 'The request is not waiting: it was answered before, its time ran out, or its client left.',
    );
  }
  try {
    const answer = await answerTo(request.notice, context, msg);
    request.answer(answer);
    context.status.ready(describeResponse(answer.code ?? ResponseCode.success));
    return undefined;
  } catch (error) {
    request.fail(error);
    throw error;
  }
});
