import type { Node, NodeAPI, NodeDef, NodeMessage } from 'node-red';
import type { Settings } from '../../../lib/settings';
import { inFormsWords } from './labels';
import { Status } from './status';

export type Config = NodeDef & Settings;
export type Message = NodeMessage & Record<string, unknown>;

/** What Node.send takes: a message, or for each output a message, several, or null. */
export type Output = Message | (Message | Message[] | null)[];

export interface NodeContext {
  RED: NodeAPI;
  node: Node;
  config: Config;
  status: Status;
}

/** Turns an input message into what the node sends. To fail, throw. */
export type InputHandler = (msg: Message) => Promise<Output | undefined> | Output | undefined;

/** Makes a deploy wait for `release`. */
export function onClose(node: Node, release: () => Promise<unknown>): void {
  node.on('close', (done: () => void) => {
    release().then(done, (error: unknown) => {
      node.error(error);
      done();
    });
  });
}

const warnings = new WeakMap<Node, Set<string>>();

/** Logs a warning that would otherwise come with every message. `text` must be one of a few. */
export function warnOnce(node: Node, text: string): void {
  const given = warnings.get(node) ?? new Set();
  if (!given.has(text)) node.warn(text);
  warnings.set(node, given.add(text));
}

/** Registers a node type. `setUp` runs once for each node. */
export function defineNode(
  type: string,
  setUp: (context: NodeContext) => void,
  options?: Parameters<NodeAPI['nodes']['registerType']>[2],
): (RED: NodeAPI) => void {
  return (RED) => {
    function construct(this: Node, config: NodeDef): void {
      RED.nodes.createNode(this, config);
      setUp({ RED, node: this, config: config as Config, status: new Status(this) });
    }
    RED.nodes.registerType(type, construct, options);
  };
}

/**
 * Registers a node with an input. Every message ends in exactly one `done`, and no rejection escapes, since one would
 * end the runtime. If `setUp` throws, as for a bad setting, each message fails with that error.
 */
export function defineInputNode(type: string, setUp: (context: NodeContext) => InputHandler): (RED: NodeAPI) => void {
  return defineNode(type, (context) => {
    const { RED, node, status } = context;
    let handle: InputHandler;
    try {
      handle = setUp(context);
    } catch (error) {
      status.failed(inFormsWords(RED, error));
      handle = () => {
        throw error;
      };
    }
    node.on('input', (msg, send, done) => {
      const run = async (): Promise<void> => {
        const output = await handle(msg);
        status.clearFailure();
        if (output) send(output);
      };
      run().then(
        () => done(),
        (thrown: unknown) => {
          const error = inFormsWords(RED, thrown);
          status.failed(error);
          done(error);
        },
      );
    });
  });
}
