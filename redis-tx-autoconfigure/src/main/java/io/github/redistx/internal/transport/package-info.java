/**
 * Carries commands to the primaries of a standalone, Sentinel or Cluster deployment, and
 * says truthfully whether they may have run. It uses Lettuce and the command vocabulary.
 */
@NullMarked
package io.github.redistx.internal.transport;

import org.jspecify.annotations.NullMarked;
