import { readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import type { Device } from '../../lib/gateway/client/device';
import type { Outbox, Parcel } from '../../lib/gateway/outbox/outbox';
import { lazy } from '../../lib/lazy';
import { isSource } from '../../lib/obex/objects/outgoing';
import { booleanSetting, integerSetting, isBlank, type Settings, textSetting } from '../../lib/settings';
import { ignore } from '../../lib/storage/errors';
import { inFormsWords } from '../shared/base/labels';
import { defineNode, type Message, type NodeContext, onClose } from '../shared/base/node';
import { millisecondsSetting } from '../shared/base/settings';
import { poolOf } from '../shared/device/device-node';
import { readDelivery } from '../shared/message/delivery';
import { localPath } from '../shared/message/fields';
import { takeOver } from '../shared/message/handover';
import { asText, badInput, obexOf } from '../shared/message/message';
import { noteOf, outputs } from './outputs';

// Node-RED loads every installed node as it starts, so this waits until a flow uses it.
const loadOutbox = lazy(
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  () => require('../../lib/gateway/outbox/outbox') as typeof import('../../lib/gateway/outbox/outbox'),
);

const EARLIEST_TIMESTAMP = 1e12;

const ACTIONS = new Map<string, (outbox: Outbox) => Promise<void> | void>([
  ['wake', (outbox) => outbox.wake()],
  ['set-aside', (outbox) => outbox.setAside()],
  ['retry-refused', (outbox) => outbox.retryRefused()],
  ['clear-refused', (outbox) => outbox.clear('refused')],
  ['clear', (outbox) => outbox.clear('waiting')],
]);

/** A deploy waits only 15 s for a node, which may have more messages to store. Its successor waits for the rest. */
const closing = new Map<string, Promise<void>>();

/** 0 lifts a limit. */
function limitSetting(config: Settings, name: string): number | undefined {
  const bytes = integerSetting(config, name, 0, Number.MAX_SAFE_INTEGER);
  return bytes === 0 ? Infinity : bytes;
}

function openOutbox(context: NodeContext): Outbox {
  const { RED, node, config } = context;
  const usual = path.join(RED.settings.userDir ?? '', 'obex-outbox', encodeURIComponent(node.id));
  // A deploy hides the device's node while the last messages are still being stored.
  let device: Device | undefined;
  const { Outbox } = loadOutbox();
  return new Outbox(() => (device ??= poolOf(context).main), {
    folder: localPath(context, textSetting(config, 'folder') ?? usual),
    retryMs: millisecondsSetting(config, 'retry'),
    quota: limitSetting(config, 'quota'),
    keepRefused: limitSetting(config, 'keepRefused'),
    ...outputs(context),
  });
}

/** What a message asks for. It is never `send` for one that holds no file. */
function actionOf({ config }: NodeContext, msg: Message): string {
  const { action, operation, name } = obexOf(msg);
  if (operation === 'arrive') return 'wake';
  if (operation === 'leave') return 'none';
  // An inject node sends the time, or nothing, unless told otherwise.
  const isInjected = isBlank(msg.payload) || (typeof msg.payload === 'number' && msg.payload > EARLIEST_TIMESTAMP);
  const hasContent = msg.payload !== undefined && !(isInjected && isBlank(config.remoteName));
  const isBare = !hasContent && [msg.filename, config.filename, name].every(isBlank);
  return asText(action, 'action') ?? (isBare ? 'wake' : 'send');
}

/** An inbox may pass on both its file and that file's bytes. A file that holds other bytes is not the outbox's to take. */
async function fileHolding(
  context: NodeContext,
  { filename }: Message,
  body: Parcel['body'],
): Promise<string | undefined> {
  if (typeof filename !== 'string' || isSource(body)) return undefined;
  const [file, bytes] = [localPath(context, filename), Buffer.from(body)];
  const stats = await stat(file).catch(ignore);
  return stats?.isFile() && stats.size === bytes.length && bytes.equals(await readFile(file)) ? file : undefined;
}

async function store(context: NodeContext, outbox: Outbox, msg: Message): Promise<void> {
  // Files are kept even while the device's node is wrong, and go once it is mended.
  const service = await Promise.resolve()
    .then(() => poolOf(context).main.service)
    .catch(ignore);
  const delivery = await readDelivery(context, msg, service ?? 'push');
  if (!delivery) return;
  const { body, ...attributes } = delivery.object;
  const moves = booleanSetting(context.config, 'removeSource');
  const original = moves ? (delivery.file ?? (await fileHolding(context, msg, body))) : undefined;
  const note = noteOf(msg, original === undefined ? delivery.file : undefined);
  await outbox.add({ attributes, body, folder: delivery.folder, note, original });
}

async function handle(context: NodeContext, outbox: Outbox, msg: Message): Promise<void> {
  const action = actionOf(context, msg);
  if (action === 'none') return;
  if (action === 'send') return store(context, outbox, msg);
  const perform = ACTIONS.get(action);
  if (perform) return perform(outbox);
  const known = ['send', ...ACTIONS.keys()].join(', ');
  throw badInput(`msg.obex.action must be one of ${known}, not ${JSON.stringify(action)}.`);
}

export = defineNode('obex-outbox', (context) => {
  const { RED, node, status } = context;
  const opened = Promise.resolve(closing.get(node.id)).then(() => openOutbox(context));
  // Messages are taken one by one, so that they keep their order however long each takes to read.
  let taken: Promise<unknown> = opened.catch((error: unknown) => status.failed(inFormsWords(RED, error)));
  node.on('input', (msg, _send, done) => {
    const handled = taken.then(async () => handle(context, await opened, msg));
    takeOver(msg, handled);
    taken = handled.then(
      () => done(),
      (thrown: unknown) => {
        const error = inFormsWords(RED, thrown);
        status.failed(error);
        done(error);
      },
    );
  });
  onClose(node, () => {
    const closed = taken.then(async () => (await opened.catch(ignore))?.close());
    closing.set(node.id, closed);
    return closed.then(() => closing.get(node.id) === closed && closing.delete(node.id));
  });
});
