/**
 * What a transaction has done, and what it would read. It uses {@code transport}, and
 * knows {@code commit} only by the interfaces of {@code model}.
 */
@NullMarked
package io.github.redistx.internal.workspace;

import org.jspecify.annotations.NullMarked;
