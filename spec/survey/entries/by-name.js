import { expose } from 'jsdoc-expose'

expose(await import(process.env.SURVEY_PACKAGE))
