import type { Method, Model } from './model.js'

/** Where the docs page gets what it shows, after the prefix. */
export const DOCS_PATH = '/_expose/docs'
/** Under `expose dev`, gives a text that changes with each restart. */
export const RUN_PATH = '/_expose/run'

/** What the docs page shows to one caller. */
export interface Docs extends Pick<Model, 'name' | 'version' | 'description' | 'groups'> {
  methods: Method[]
  protocols: readonly string[]
  /** How the command line is started. */
  program: string
  hasAuth: boolean
  run?: string
}
