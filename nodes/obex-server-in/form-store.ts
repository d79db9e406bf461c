// Where objects are kept, and who accepts them.
import { checkbox, choice, text } from '../../editor/form/controls';
import type { Field, Section } from '../../editor/form/spec';
import { is } from '../../editor/support/values';

export const inFolder = is('store', 'folder');
export const flowReplies = is('reply', 'flow');

export const storeFields: Field[] = [
  choice('store', ['memory', 'folder'], { icon: 'hdd-o' }),
  text('folder', { icon: 'folder-o', when: inFolder }),
  choice('reply', ['auto', 'flow'], { icon: 'reply' }),
  checkbox('askFirst', false, { when: flowReplies }),
];

export const storeSections: Section[] = [];
