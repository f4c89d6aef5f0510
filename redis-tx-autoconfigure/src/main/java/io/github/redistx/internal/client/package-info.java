/**
 * The connection that templates get. It turns every call into a command for a session,
 * and uses only {@code model} and {@code compat}.
 */
@NullMarked
package io.github.redistx.internal.client;

import org.jspecify.annotations.NullMarked;
