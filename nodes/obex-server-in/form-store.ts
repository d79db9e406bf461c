// Where objects are kept, and who accepts them.
import { seconds } from '../../editor/fields/common';
import { between, checkbox, choice, number, size, text } from '../../editor/form/controls';
import type { Check, Field, Section } from '../../editor/form/spec';
import { both, is, textOf } from '../../editor/support/values';

export const inFolder = is('store', 'folder');
const flowReplies = is('reply', 'flow');
const isShared = both(inFolder, is('service', 'file-transfer'));

const hasPath: Check = (output, { store }, say) => (output === 'path' && store === 'memory' ? say('path') : undefined);

const isSubfolder: Check = (pattern, _, say) =>
  /\{(?!(?:address|name|date)\})[^{}]*\}|(?:^|[/\\])[. ]+(?:[/\\]|$)/.test(pattern) ? say('subfolder') : undefined;

const output = choice('output', ['', 'auto', 'buffer', 'text', 'path'], {
  icon: 'sign-out',
  fresh: 'auto',
  hint: (values) => (inFolder(values) ? `folder-${textOf(values.output) || 'blank'}` : undefined),
});

export const storeFields: Field[] = [
  choice('store', ['memory', 'folder'], { icon: 'hdd-o' }),
  text('folder', { icon: 'folder-o', when: inFolder }),
  choice('access', ['read-write', 'read-only'], { icon: 'unlock-alt', when: isShared }),
  { ...output, check: (...given) => output.check?.(...given) ?? hasPath(...given) },
];

export const storeSections: Section[] = [
  {
    name: 'inbox',
    fields: [
      text('subfolder', { check: isSubfolder }, ['{name}', '{date}', '{name}/{date}', '{address}/{date}']),
      size('minFree'),
      size('quota', {}, 'GiB'),
      number('keepDays', between(0, 36_500, 'number')),
      choice('whenFull', ['refuse', 'remove-oldest']),
      checkbox('keepTime', false),
    ].map((field) => ({ ...field, when: inFolder })),
  },
  {
    name: 'deciding',
    fields: [
      choice('reply', ['auto', 'flow']),
      seconds('replyTimeout', { when: flowReplies }),
      checkbox('askFirst', false, { when: flowReplies }),
      checkbox('announce', false, { when: isShared }),
    ],
  },
];
