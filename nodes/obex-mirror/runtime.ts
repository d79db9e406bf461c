import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ObexError } from '../../lib/errors';
import type { Device } from '../../lib/gateway/client/device';
import type { MirroredFile, MirrorSummary } from '../../lib/gateway/mirror/options';
import { lazy } from '../../lib/lazy';
import { guessType } from '../../lib/obex/objects/media-type';
import { booleanSetting, listSetting, type Settings, textSetting } from '../../lib/settings';
import { portableName, safeName } from '../../lib/storage/names';
import { defineInputNode, type Message, type NodeContext } from '../shared/base/node';
import { progressDisplay } from '../shared/base/progress';
import { deviceFor, poolOf, rootedPath, takeTurns, type Turn } from '../shared/device/device-node';
import { localPath, requestFields, typedField } from '../shared/message/fields';
import { takingOver } from '../shared/message/handover';
import { asText, attributeFields, obexOf, withObex } from '../shared/message/message';
import { noteStored } from '../shared/message/origin';

// Node-RED loads every installed node as it starts, so this waits until a flow uses it.
const loadMirror = lazy(
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  () => require('../../lib/gateway/mirror/mirror') as typeof import('../../lib/gateway/mirror/mirror'),
);

/** Further failures of a run are only counted, so that a bad day does not fill the log. */
const MAX_REPORTED = 20;

async function foldersOf(context: NodeContext, msg: Message): Promise<{ folder: string; remoteFolder: string }> {
  const usual = path.join(context.RED.settings.userDir ?? '', 'obex-mirror');
  const folder = localPath(
    context,
    asText(await typedField(context, msg, 'folder', 'Copy to'), 'local folder') ?? usual,
  );
  return { folder, remoteFolder: rootedPath((await requestFields(context, msg)).folder) };
}

/** A copy of the message that began the run. It names no device, so that the next node sends to its own. */
function offspring({ RED, msg }: Turn, own: Message, ...fields: Settings[]): Message {
  const inherited = Object.entries(msg).filter(([key]) => !['_msgid', 'payload', 'filename', 'obex'].includes(key));
  return withObex(Object.assign(RED.util.cloneMessage(Object.fromEntries(inherited)), own), ...fields);
}

function fileMessage(turn: Turn, { filename, name, folder, length, time, peer }: MirroredFile): Message {
  const described = attributeFields({ name, type: guessType(name), length, time });
  return noteStored(offspring(turn, { filename }, described, { operation: 'get', folder, peer: { ...peer } }));
}

/** A file counts as copied only once the next node has its message, and an outbox only once that has stored it. */
async function passOn({ node, signal }: Turn, msg: Message): Promise<void> {
  node.send([msg, null]);
  // Node-RED delivers on the next turn, to nodes that a deploy may have stopped by then.
  await nextTurn();
  const storing = takingOver(msg);
  if (storing) await storing;
  else if (signal.aborted) throw new ObexError('OBEX_ABORTED', 'The mirror was stopped before it was done.');
}

function showSummary({ status }: NodeContext, { copied, skipped, failed, removed }: MirrorSummary): void {
  const counts = `${copied} copied, ${skipped} unchanged${removed > 0 ? `, ${removed} removed` : ''}`;
  if (failed > 0) status.waiting(`${failed} failed, ${counts}`);
  else status.ready(counts);
}

async function mirror(turn: Turn): Promise<MirrorSummary> {
  const { node, config, status, msg, device, signal } = turn;
  const { folder, remoteFolder } = await foldersOf(turn, msg);
  const peer = { ...(await turn.open()).peer };
  const own = booleanSetting(config, 'folderPerDevice') && safeName(portableName(peer.address.replace(/[/\\]/g, '_')));
  const failures: Settings[] = [];
  let fetches = 0;
  status.busy('looking for changes');
  const summary = await loadMirror().mirrorFolder(turn.open, {
    folder: own ? path.join(folder, own) : folder,
    remoteFolder,
    acceptNames: listSetting(config, 'acceptNames'),
    refuseNames: listSetting(config, 'refuseNames'),
    removeRemote: booleanSetting(config, 'removeRemote'),
    keepNewest: booleanSetting(config, 'keepNewest'),
    // A device that is given a new address in its node is still the same one.
    source: device === poolOf(turn).main ? textSetting(config, 'device') : peer.address,
    signal,
    onFetch(name) {
      status.busy(`file ${++fetches}: ${name}`);
      return progressDisplay(status, name, peer);
    },
    onFile: (file) => passOn(turn, fileMessage(turn, file)),
    onFailure(error, remotePath) {
      if (failures.length >= MAX_REPORTED) return;
      failures.push({ path: remotePath, code: error.code, message: error.message });
      const { dir, base } = path.posix.parse(remotePath);
      node.error(error, offspring(turn, {}, { name: base, folder: dir, peer }));
    },
  });
  const { copied, skipped, failed, removed } = summary;
  const counts = { _msgid: msg._msgid, payload: { copied, skipped, failed } };
  node.send([null, offspring(turn, counts, { operation: 'mirror', peer, removed, failures })]);
  return summary;
}

export = defineInputNode('obex-mirror', (context) => {
  poolOf(context);
  /** For each device, the runs that wait their turn. One will do for any number of messages. */
  const waiting = new WeakMap<Device, Set<string>>();
  const onStart = new WeakMap<Message, () => void>();
  const inTurn = takeTurns(context, (turn) => {
    onStart.get(turn.msg)?.();
    return mirror(turn);
  });

  return async (msg) => {
    if (obexOf(msg).operation === 'leave') return undefined;
    const device = deviceFor(context, msg);
    const runs = waiting.get(device) ?? new Set();
    waiting.set(device, runs);
    const key = JSON.stringify(await foldersOf(context, msg));
    if (runs.has(key)) return undefined;
    runs.add(key);
    const release = (): void => {
      if (onStart.delete(msg)) runs.delete(key);
    };
    onStart.set(msg, release);
    const summary = await inTurn(msg).finally(release);
    if (summary.interruption) throw summary.interruption;
    showSummary(context, summary);
    return undefined;
  };
});
