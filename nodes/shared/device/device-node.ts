import type { Node, NodeAPI } from 'node-red';
import { ObexError } from '../../../lib/errors';
import type { Device, Task } from '../../../lib/gateway/client/device';
import type { DevicePool } from '../../../lib/gateway/client/device-pool';
import type { ObexClient } from '../../../lib/obex/client/client';
import { booleanSetting, choiceSetting, textSetting } from '../../../lib/settings';
import { asText, badInput, isRecord, obexOf, withObex } from '../message/message';
import { isLeftOver } from '../message/origin';
import { bytesHeldBy, reportDropped } from './waiting';
import { defineInputNode, type Message, type NodeContext, type Output, warnOnce } from '../base/node';

/** An `obex-device` node. It has no pool if one of its settings is wrong. */
export interface DeviceConfigNode extends Node {
  pool?: DevicePool;
  failure?: ObexError;
}

/** What a node has while it holds its device for one message. */
export interface Turn extends NodeContext {
  msg: Message;
  device: Device;
  /** Give it to each operation. It aborts on request, and when the node is stopped. */
  signal: AbortSignal;
  /** Connects, unless it is connected. */
  open: () => Promise<ObexClient>;
  /** Connects, and moves to `folder`, taken from the root. With `toPush`, a push device is not asked for one. */
  openAt: (folder: unknown, options?: { create?: boolean; toPush?: boolean }) => Promise<ObexClient>;
}

/** Push devices that have shown that they have folders. Others get no SETPATH before a push, since Android refuses it. */
export const pushDevicesWithFolders = new WeakSet<Device>();

export function poolOf({ RED, config }: NodeContext): DevicePool {
  const deviceNode = RED.nodes.getNode(textSetting(config, 'device') ?? '') as DeviceConfigNode | null;
  if (deviceNode?.pool) return deviceNode.pool;
  throw (
    deviceNode?.failure ?? new ObexError('OBEX_BAD_SETTING', 'This node has no device. Open it and choose a Device.')
  );
}

/** The node's device, or the one in `msg.obex.device` where the node allows that. */
export function deviceFor(context: NodeContext, msg: Message): Device {
  const pool = poolOf(context);
  const { device: choice } = obexOf(msg);
  if (choice === undefined || !booleanSetting(context.config, 'deviceFromMessage')) return pool.main;
  if (!isRecord(choice))
    throw badInput('msg.obex.device must say which device is meant, such as { "host": "pump-3" }.');
  return pool.choose(isRecord(choice.link) ? choice.link : choice);
}

/** Performs the node's action, else the one in `msg.obex.action`, else the first. */
export async function withAction<Action extends string, Result extends Message | undefined>(
  { config }: NodeContext,
  msg: Message,
  actions: readonly [Action, ...Action[]],
  perform: (action: Action) => Promise<Result>,
): Promise<Result> {
  const own = choiceSetting(config, 'action', actions);
  const asked = own ?? asText(obexOf(msg).action, 'action') ?? actions[0];
  const action = actions.find((known) => known === asked);
  if (!action) throw badInput(`msg.obex.action must be one of ${actions.join(', ')}, not ${JSON.stringify(asked)}.`);
  const result = await perform(action);
  // Left in the message, a delete would turn the next node's send into a delete too.
  if (result && !own && obexOf(msg).action !== undefined) withObex(result, { action: undefined });
  return result;
}

export function rootedPath(folder: unknown): string {
  return `/${asText(folder, 'folder') ?? ''}`;
}

const NO_FOLDERS =
  "The folder is ignored: an Object Push device files what it gets by itself. To choose one, set the device's Service to File Transfer.";

async function openAt(
  { node, msg, device, signal, open }: Omit<Turn, 'openAt'>,
  ...[folder, { create = false, toPush = false } = {}]: Parameters<Turn['openAt']>
): Promise<ObexClient> {
  const path = rootedPath(folder);
  const client = await open();
  const isRoot = /^\/+$/.test(path);
  if (toPush && device.service === 'push' && !pushDevicesWithFolders.has(device)) {
    // The folder that a relayed file came from is nobody's wish.
    if (!isRoot && !(folder === obexOf(msg).folder && isLeftOver(msg, 'folder'))) warnOnce(node, NO_FOLDERS);
    return client;
  }
  if (!isRoot || client.folder !== '/') await client.changeFolder(path, { create, signal });
  if (!isRoot) pushDevicesWithFolders.add(device);
  return client;
}

/** Runs `operate` for each message, in its turn at the device. */
export function takeTurns<Result>(
  context: NodeContext,
  operate: (turn: Turn) => Promise<Result>,
): (msg: Message) => Promise<Result> {
  const { RED, node, config, status } = context;
  const stopped = new AbortController();
  const waiting = new Set<{ msg: Message }>();
  node.on('close', () => {
    reportDropped(
      node,
      [...waiting].map(({ msg }) => msg),
    );
    stopped.abort(new ObexError('OBEX_CLOSED', 'The flow was stopped before this was done.'));
  });
  return async (msg) => {
    const device = deviceFor(context, msg);
    const task: Task<Result> = (connect, signal) => {
      const open = (): Promise<ObexClient> => {
        if (device.state !== 'connected') status.waiting('connecting');
        return connect();
      };
      const turn: Turn = {
        RED,
        node,
        config,
        status,
        msg,
        device,
        signal,
        open,
        openAt: (...to) => openAt(turn, ...to),
      };
      return operate(turn);
    };
    const entry = { msg };
    waiting.add(entry);
    try {
      return await device.run(task, stopped.signal, device.isBusy ? bytesHeldBy(msg) : 0);
    } finally {
      waiting.delete(entry);
    }
  };
}

/** Registers a node that works with a device. Queueing, connecting and errors are handled here. */
export function deviceNode(type: string, operate: (turn: Turn) => Promise<Output | undefined>): (RED: NodeAPI) => void {
  return defineInputNode(type, (context) => {
    poolOf(context);
    return takeTurns(context, operate);
  });
}
