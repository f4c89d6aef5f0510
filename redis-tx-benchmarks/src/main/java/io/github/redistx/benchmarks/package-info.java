/**
 * Throughput beside other libraries, and how cost grows with size.
 * <p>
 * Each contender has a JMH fork of its own, which warms up until the JIT compiler has
 * come to rest. The report's spread is half the distance between the quartiles. Its round
 * trips are Redis' writes to its sockets while one thread runs, which overstates Spring
 * Data's, since that does not wait for each queued command.
 * <p>
 * The increment, and the SQL update with its push, use a key and a row of the thread's
 * own. All threads share the hot counter and the other workloads' lists. A transfer
 * checks a balance and changes two fields of one hash. A consumer pops a job and works on
 * it for 5 ms. Spring Data runs under a manager that does nothing, and its transfer is
 * WATCH and MULTI by hand, repeated until it succeeds.
 */
@NullMarked
package io.github.redistx.benchmarks;

import org.jspecify.annotations.NullMarked;
