import pluralize from 'pluralize'

export default (word: string) => pluralize(word)
