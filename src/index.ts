export * from './config/errors.js';
