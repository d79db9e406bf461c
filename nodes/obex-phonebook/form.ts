import type { Settings } from '../../lib/settings';
import { between, checkbox, choice, number } from '../../editor/form/controls';
import type { NodeSpec } from '../../editor/form/spec';
import { typedText } from '../../editor/form/typed-controls';
import { textOf, typedLabel } from '../../editor/support/values';
import { isPushDevice } from '../../editor/tools/browse';
import { charset, deviceFromMessage, deviceName } from '../../editor/fields/common';
import { deviceWith } from '../../editor/fields/needed-service';

const BOOKS = ['pb', 'fav', 'spd', 'ich', 'och', 'mch', 'cch', 'sim/pb', 'sim/ich', 'sim/och', 'sim/mch', 'sim/cch'];
const MAX_ENTRIES = 65535;

const serviceHint = (values: Settings): string | undefined => (isPushDevice(values) ? 'push' : undefined);

export const form: NodeSpec = {
  type: 'obex-phonebook',
  fields: [
    deviceWith('phonebook', serviceHint),
    choice('book', ['', ...BOOKS], { icon: 'address-book-o' }),
    typedText('search', { icon: 'search' }),
    checkbox('photos', true),
  ],
  sections: [
    {
      name: 'advanced',
      fields: [
        number('offset', between(0, MAX_ENTRIES)),
        number('limit', between(0, MAX_ENTRIES)),
        number('pageSize', between(1, MAX_ENTRIES)),
        charset,
        deviceFromMessage,
      ],
    },
  ],
  label(values, texts) {
    const book = textOf(values.book) || 'pb';
    const search = typedLabel(values, 'search');
    return [
      search ? 'search' : 'book',
      { search, book: texts.find(`field.book.options.${book}`) ?? book, ...deviceName(values, texts) },
    ];
  },
};
