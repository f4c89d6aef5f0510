/**
 * The engine, which is no API. Each package below says what it does and what it may use,
 * and {@code ArchitectureTests} enforces that. The Lua files are resources of {@code
 * commit.script.lua} and {@code workspace}, and each starts with its arguments and what
 * it guarantees.
 * <h2>One RPUSH</h2>
 * <ol>
 * <li>{@code RedisTransactionManager} begins a {@code RedisTransaction}, which binds a
 * {@code BoundConnection} to the thread. Nothing is sent yet.
 * <li>{@code rightPush} reaches that connection. Behind it is Spring Data's own {@code
 * LettuceConnection}, over a channel that ends in the {@code CommandDispatcher} and not
 * in a socket. So the library sees {@code RPUSH key value}, whichever of Spring Data's
 * hundreds of methods sent it.
 * <li>{@code KeyPolicies} gives the command its policy. If that is {@code outside}, the
 * call is made again on a real connection. Otherwise the {@code Workspace} hands it to
 * the {@code CommandRunner}, which looks it up in the {@code CommandTable}. Its row gives
 * the keys, the kind, the undo and the model.
 * <li>The {@code Simulator} runs the model on a {@code ListView}, which fetches what it
 * lacks: here the length. The reply goes back to the template, and the write waits in the
 * {@code WriteSet}.
 * <li>At the commit, {@code ScriptCommitter} gets the writes and conditions. {@code
 * SlotCommit} sends them over the {@code Transport} as one call of {@code commit.lua},
 * and finds out what happened if the reply is lost. Other commits that Lettuce has not
 * written yet share that call, as a {@code CallGroup}.
 * </ol>
 * <h2>One JPA commit</h2>
 * <ol>
 * <li>The application keeps its JPA manager. {@code SqlListener} hears each transaction
 * begin and gives it an {@code Enlistment}, whose steps are listed in {@code
 * EnlistmentState}. Commands then run as above.
 * <li>Before the COMMIT, the enlistment has {@code JdbcStore} flush the entities, and
 * {@code TransactionWork} hands the changes to {@code TwoPhaseCommit}, which holds the
 * rest of the protocol.
 * <li>Prepare. {@code SlotPrepare} checks the conditions, types, memory and rights in
 * each slot, and takes the locks and a place in the lines of {@code lines.lua}. With
 * several slots, {@code Places} agrees on one position. A failure rolls SQL back.
 * <li>Decide. {@code JdbcDecisionLog} inserts a row with the writes, in the table that
 * {@code TableDirectory} finds behind the connection. The SQL COMMIT makes it count.
 * <li>Apply. {@code SlotApply} waits for its turn, and then writes, sets a marker and
 * unlocks, in one script for each slot. If Redis is away or the process dies, the {@code
 * Recovery} of any instance finds the row and does the same. {@code Orphans} deals with
 * those ahead that stand still, and {@code Delivery} with those that Redis has forgotten.
 * <li>Finish. {@code RecordCleaner} removes the markers and the row, in the background.
 * </ol>
 * <h2>Why it is built this way</h2>
 * <ul>
 * <li>Writes wait in the process. A rollback sends nothing, fires no keyspace event and
 * breaks nobody's WATCH.
 * <li>Conditions give safety, and locks only turn conflicts into waiting. Clients that do
 * not use the library ignore locks, but cannot escape a condition.
 * <li>Pushes take places, and do not lock. A lock would let only one transaction at a
 * time commit in SQL.
 * <li>A record's position is in its {@code reason}. The first release can then still
 * recover it, which it could not with a new version of the content or the table.
 * <li>Locks have a short way beside the full rules. Redis builds a script's functions and
 * tables at each call, and most requests meet nobody. {@code uncontended.lua} stores the
 * same fields, so that both ways and all releases share one table.
 * <li>Waiters queue in their process. A request costs Redis time in proportion to its
 * queue. The first of each of the {@code LocalQueues} names the others to the deadlock
 * detector.
 * <li>A pop commits as "remove this element". Consumers need not commit in the order in
 * which they popped.
 * <li>The transport has connections of its own. Lettuce sends unanswered commands again
 * after a reconnect, and does not say so. A commit must know whether a copy of it may
 * have run.
 * <li>A commit's identity is a lane and a number. A repeat is recognised with one entry
 * for each concurrent commit in a slot, not one for each commit. A lane stays in its
 * slot, or each lane would leave an entry in every slot.
 * <li>The keys that guard a commit have no expiry. A full Redis may evict any key that
 * has one. So later transactions clear away what a dead process has left.
 * <li>Features are tried, not read from a version. Valkey reports Redis 7.2.4 whatever it
 * can do, and an ACL or a vendor can withhold any command.
 * <li>Redis joins the SQL manager through a listener. The application keeps its manager,
 * with its type, its bean name and its exceptions.
 * <li>The rules of undo exist twice. {@code undo.lua} runs inside the atomic step and can
 * restore exactly. {@code exec} runs in Java after other clients may have written, and
 * must leave their work alone. Which rule a command needs stands once, in its row.
 * </ul>
 */
@NullMarked
package io.github.redistx.internal;

import org.jspecify.annotations.NullMarked;
