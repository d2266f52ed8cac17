import type { BackfillPreview } from '../../dashboard/jobs/views.js';
import { countOf } from '../../text/count-of.js';
import { Client } from '../client.js';
import type { Command } from '../command.js';
import { UsageError } from '../errors.js';
import { time } from '../format.js';

export const backfill: Command = {
  summary: "Runs each of a job's occurrences in a past range. --dry-run only counts them",
  arguments: ['<job>'],
  options: { from: 'date', to: 'date', 'dry-run': null },
  async run(invocation) {
    const { args, option, flag, terminal, result } = invocation;
    const [name, body] = [args[0]!, { from: option('from'), to: option('to') }];
    if (!body.from || !body.to) {
      throw new UsageError('Give both ends of the range, as in --from 2027-01-01 --to 2027-01-31.');
    }
    const ask = <Answer>(path: string): Promise<Answer> =>
      invocation.client.ask({ ...Client.ofJob(name, path), body });
    const preview = await ask<BackfillPreview>('/backfill/preview');
    const answer = flag('dry-run') ? preview : await ask<{ count: number }>('/backfill');
    const { count } = answer;
    result(answer, () => {
      const occurrences = countOf(count, 'occurrence');
      terminal.print(
        `${name} has ${occurrences} from ${time(preview.from)} to ${time(preview.to)}.`,
      );
      if (answer === preview || count === 0) return;
      terminal.print('The backfill is stored. "show" has its progress, and "cancel" ends it.');
    });
    for (const warning of preview.warnings) terminal.note(`Warning: ${warning}`);
  },
};
