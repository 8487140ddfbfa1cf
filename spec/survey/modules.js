/**
 * @typedef {object} Module
 * @property {string} name
 * @property {string} target - What `expose inspect` is given.
 * @property {string} [package] - The package whose exports are served. Without it, the judge reads the target.
 * @property {'default' | 'namespace'} [part] - Which of the package's exports those are.
 * @property {string[]} [groups] - The groups that the target includes, if not all.
 * @property {boolean} [constrained] - Whether it has live schemas, which may be stricter than their types.
 */

const installed = (name, part = 'namespace') => ({ name, target: name, package: name, part })
const importedByName = (name) => ({ ...installed(name), target: 'entries/by-name.js' })
const entry = (file, more) => ({ name: file.split('.')[0], target: `entries/${file}`, ...more })
const app = (file, more) => ({ name: file.split('.')[0], target: `apps/${file}`, ...more })

/** @type {Module[]} */
export const MODULES = [
  installed('validator', 'default'),
  installed('lodash', 'default'),
  installed('luxon'),
  installed('ramda'),
  installed('es-toolkit'),
  installed('dayjs', 'default'),
  installed('chroma-js', 'default'),
  installed('pluralize', 'default'),
  installed('qs', 'default'),
  installed('he', 'default'),
  installed('ms', 'default'),
  installed('slugify', 'default'),
  installed('uuid'),
  installed('nanoid'),
  installed('node:path', 'default'),
  importedByName('remeda'),
  importedByName('d3-array'),
  importedByName('change-case'),
  entry('simple-statistics.js', { package: 'simple-statistics', part: 'namespace' }),
  entry('os.js', { name: 'node:os', package: 'node:os', part: 'default' }),
  entry('semver.cjs', { package: 'semver', part: 'default' }),
  entry('mime-types.cjs', { package: 'mime-types', part: 'default' }),
  entry('openai.js'),
  entry('stripe.js', { groups: ['customers', 'products', 'prices', 'refunds'] }),
  entry('octokit.js'),
  app('zod-users.ts', { constrained: true }),
  app('zod-notes.js', { constrained: true }),
  app('valibot-orders.ts', { constrained: true }),
  app('arktype-devices.ts', { constrained: true }),
  app('typebox-products.ts', { constrained: true }),
  app('drizzle-posts.ts'),
  app('nest-cats.ts'),
  app('repository.ts'),
  app('wrappers.ts'),
  app('enums.ts'),
  app('derived-types.ts'),
  app('contextual.ts'),
  app('plain-library.js'),
  app('commonjs-queue.cjs'),
]
