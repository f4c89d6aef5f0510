/**
 * One transaction's writes, conditions and view, and the replies that follow from them.
 * It uses the command table and the views, and reads and locks through the commit
 * contract.
 */
@NullMarked
package io.github.redistx.internal.workspace;

import org.jspecify.annotations.NullMarked;
