import { expose } from 'jsdoc-expose'
import OpenAI from 'openai'

const client = new OpenAI({ apiKey: 'unused' })

expose({
  /** @mount */
  completions: client.chat.completions,
  /** @mount */
  embeddings: client.embeddings,
  /** @mount */
  models: client.models,
  /** @mount */
  moderations: client.moderations,
  /** @mount */
  batches: client.batches,
})
