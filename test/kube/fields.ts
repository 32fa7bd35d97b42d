/** Every field under an OpenAPI schema, with its dotted path. */
export function fieldsOf(schema, prefix = '') {
  return Object.entries((schema.items ?? schema.additionalProperties ?? schema).properties ?? {}).flatMap(
    ([name, field]) => [{ path: prefix + name, ...field }, ...fieldsOf(field, `${prefix}${name}.`)],
  );
}
