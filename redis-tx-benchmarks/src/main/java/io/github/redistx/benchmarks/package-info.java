/** Throughput beside other libraries, and how cost grows with size. */
@NullMarked
package io.github.redistx.benchmarks;

import org.jspecify.annotations.NullMarked;
