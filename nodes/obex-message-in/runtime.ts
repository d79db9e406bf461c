import { inFormsWords } from '../shared/base/labels';
import { defineNode, onClose } from '../shared/base/node';

// Node-RED loads every installed node as it starts, so the watcher waits until a flow uses it.
export = defineNode('obex-message-in', (context) => {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
    const watcher = (require('./watch') as typeof import('./watch')).watch(context);
    onClose(context.node, () => watcher.close());
  } catch (thrown) {
    const error = inFormsWords(context.RED, thrown);
    context.status.failed(error);
    context.node.error(error.message);
  }
});
