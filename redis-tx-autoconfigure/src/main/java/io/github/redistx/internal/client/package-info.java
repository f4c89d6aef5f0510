/**
 * The connection that Spring Data finds bound to the transaction. It turns every call
 * into a command for a {@link io.github.redistx.internal.client.Session}, and uses only
 * the command vocabulary.
 */
@NullMarked
package io.github.redistx.internal.client;

import org.jspecify.annotations.NullMarked;
