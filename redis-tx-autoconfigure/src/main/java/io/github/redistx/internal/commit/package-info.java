/**
 * What a commit mode must do, and what both modes share: the changes, the outcomes and
 * the decision record. It uses the transport and the command vocabulary.
 */
@NullMarked
package io.github.redistx.internal.commit;

import org.jspecify.annotations.NullMarked;
