package io.github.redistx.history;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

import io.github.redistx.history.Anomaly.Kind;
import io.github.redistx.history.Transaction.Append;
import io.github.redistx.history.Transaction.Read;
import io.github.redistx.history.Transaction.RowUpdate;
import io.github.redistx.history.Transaction.Step;
import io.github.redistx.internal.commit.Outcome;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import org.springframework.transaction.annotation.Isolation;

import static io.github.redistx.internal.commit.Outcome.COMMITTED;
import static io.github.redistx.internal.commit.Outcome.ROLLED_BACK;
import static io.github.redistx.internal.commit.Outcome.UNKNOWN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

/**
 * Planted histories. The value 21 is what transaction 2 appends in its step 1, and lists
 * whose names start with the same letter share a slot.
 */
@Tag("fast")
class CheckerTests {

	private final List<Transaction> transactions = new ArrayList<>();

	private final Map<String, long[]> lists = new HashMap<>();

	private final List<Long> lastWriters = new ArrayList<>();

	private final Set<Long> parked = new HashSet<>();

	@Test
	void aSerialHistoryWithEveryOutcomeIsClean() {
		sql(1, COMMITTED, 1, 0, append("a"), append("b"), append("a"), read("a", 10, 12));
		sql(2, ROLLED_BACK, 2, 1, read("b", 11), append("a"));
		sql(3, UNKNOWN, 2, 1, append("a"));
		sql(4, UNKNOWN, 2, 1, read("a", 10, 12), append("b"));
		redis(5, UNKNOWN, append("a"), append("b"));
		redis(6, UNKNOWN, append("a"), append("b"));
		redis(7, COMMITTED, read("a", 10, 12, 60), read("b", 11, 41, 61), read("c"));
		ends("a", 10, 12, 60);
		ends("b", 11, 41, 61);
		this.lastWriters.add(4L);
		assertFinds();
	}

	@Test
	void findsValuesThatNobodyAppendedToTheList() {
		redis(1, COMMITTED, append("a"));
		ends("a", 10, 11, 20);
		ends("b", 10);
		assertFinds(Kind.FOREIGN_VALUE, Kind.FOREIGN_VALUE, Kind.FOREIGN_VALUE);
	}

	@Test
	void findsARollbackThatLeftAValueARowOrARecord() {
		redis(1, ROLLED_BACK, append("a"));
		ends("a", 10);
		sql(2, ROLLED_BACK, 1, 0);
		this.lastWriters.add(2L);
		redis(3, ROLLED_BACK, append("a"), append("b"));
		this.parked.add(3L);
		assertFinds(Kind.ABORTED_WRITE, Kind.ABORTED_WRITE, Kind.ABORTED_WRITE);
	}

	@Test
	void findsACommitThatLeftNoValueOrNoRow() {
		redis(1, COMMITTED, append("a"));
		sql(2, COMMITTED, 1, 0);
		assertFinds(Kind.LOST_WRITE, Kind.LOST_WRITE);
	}

	@Test
	void findsADoubledWrite() {
		redis(1, COMMITTED, append("a"));
		redis(2, COMMITTED, append("a"));
		ends("a", 10, 20, 10);
		assertFinds(Kind.DOUBLED_WRITE);
	}

	@ParameterizedTest
	@EnumSource(names = { "COMMITTED", "UNKNOWN" })
	void findsOneListWrittenWithoutTheOther(Outcome told) {
		redis(1, told, append("a"), append("b"));
		ends("a", 10);
		assertFinds(Kind.PARTIAL_WRITE);
	}

	@ParameterizedTest
	@EnumSource(names = { "COMMITTED", "UNKNOWN" })
	void findsOneStoreWrittenWithoutTheOther(Outcome told) {
		sql(1, told, 1, 0, append("a"));
		sql(2, told, 2, 1, append("b"));
		this.lastWriters.add(1L);
		ends("b", 20);
		assertThat(check(Isolation.READ_COMMITTED)).map(Anomaly::toString)
			.containsExactly("PARTIAL_WRITE: T1 (" + told + ", SQL) is in row 0, not in a",
					"PARTIAL_WRITE: T2 (" + told + ", SQL) is not in row 0, in b");
	}

	@Test
	void aParkedTransactionMayLackSomeSlotsOrAll() {
		redis(1, UNKNOWN, append("a"), append("b"));
		sql(2, COMMITTED, 1, 0, append("a"));
		ends("a", 10);
		this.lastWriters.add(2L);
		this.parked.addAll(List.of(1L, 2L));
		assertFinds();
	}

	@Test
	void aParkedTransactionMayNotLackItsRowOrAPartOfASlot() {
		redis(1, COMMITTED, append("a1"), append("a2"));
		sql(2, UNKNOWN, 1, 0, append("b"));
		ends("a1", 10);
		this.parked.addAll(List.of(1L, 2L));
		assertFinds(Kind.PARTIAL_WRITE, Kind.PARTIAL_WRITE);
	}

	@Test
	void findsOwnWritesThatAreSwappedOrUnseen() {
		redis(1, COMMITTED, append("a"), append("a"));
		redis(2, COMMITTED, append("b"), read("b"));
		ends("a", 11, 10);
		ends("b", 20);
		assertFinds(Kind.OWN_WRITES, Kind.OWN_WRITES);
	}

	@ParameterizedTest
	@EnumSource(names = { "ROLLED_BACK", "UNKNOWN" })
	void findsAnAbortedReadEvenByAReaderThatRolledBack(Outcome writer) {
		redis(1, writer, append("a"));
		redis(2, ROLLED_BACK, read("a", 10));
		assertFinds(Kind.ABORTED_READ);
	}

	@Test
	void findsAnIntermediateRead() {
		redis(1, COMMITTED, append("a"), append("a"));
		redis(2, COMMITTED, read("a", 10));
		ends("a", 10, 11);
		assertFinds(Kind.INTERMEDIATE_READ);
	}

	@Test
	void findsReadsThatAreNoPrefixOfTheFinalList() {
		redis(1, COMMITTED, append("a"));
		redis(2, COMMITTED, append("a"));
		redis(3, COMMITTED, read("a", 20), read("a", 10, 20, 20));
		ends("a", 10, 20);
		assertFinds(Kind.DIVERGENT_READ, Kind.DIVERGENT_READ);
	}

	@Test
	void findsEachGroupOfListsThatDisagreeAndNamesItsCycle() {
		redis(1, COMMITTED, append("a"), append("c"));
		redis(2, COMMITTED, append("a"), append("b"));
		redis(3, UNKNOWN, append("b"), append("c"));
		redis(4, COMMITTED, append("a"), append("b"));
		redis(5, COMMITTED, append("a"), append("b"));
		ends("a", 10, 20, 40, 50);
		ends("b", 21, 30, 51, 41);
		ends("c", 31, 11);
		assertThat(check(Isolation.READ_COMMITTED)).map(Anomaly::toString)
			.containsExactly(
					"WRITE_CYCLE: T1 (COMMITTED) -WW on a-> T2 (COMMITTED) -WW on b-> T3 (UNKNOWN) -WW on c-> T1 (COMMITTED)",
					"WRITE_CYCLE: T4 (COMMITTED) -WW on a-> T5 (COMMITTED) -WW on b-> T4 (COMMITTED)");
	}

	@Test
	void findsAListOutOfSqlOrderAcrossAParkedWriter() {
		sql(1, COMMITTED, 1, 0, append("a"));
		sql(2, COMMITTED, 2, 1, append("a"));
		sql(3, COMMITTED, 3, 2, append("a"));
		ends("a", 30, 10);
		this.lastWriters.add(3L);
		this.parked.add(2L);
		assertFinds(Kind.SQL_ORDER);
	}

	@Test
	void findsTransactionsThatReadFromEachOther() {
		redis(1, COMMITTED, append("a"), read("b", 20));
		redis(2, COMMITTED, append("b"), read("a", 10));
		ends("a", 10);
		ends("b", 20);
		assertFinds(Kind.READ_CYCLE);
	}

	@Test
	void onlySerializableForbidsWriteSkew() {
		redis(1, COMMITTED, read("a"), append("b"));
		redis(2, COMMITTED, read("b"), append("a"));
		ends("a", 21);
		ends("b", 11);
		assertFindsOnlyAtSerializable();
	}

	@Test
	void onlySerializableForbidsSeeingOneSlotBeforeAnother() {
		redis(1, COMMITTED, append("a"), append("b"));
		redis(2, COMMITTED, read("a", 10), read("b"));
		ends("a", 10);
		ends("b", 11);
		assertFindsOnlyAtSerializable();
	}

	@Test
	void onlySerializableForbidsMissingThePreviousWriterOfARow() {
		sql(1, COMMITTED, 1, 0, append("a"));
		sql(2, COMMITTED, 2, 1, read("a"));
		ends("a", 10);
		this.lastWriters.add(2L);
		assertFindsOnlyAtSerializable();
	}

	@ParameterizedTest
	@EnumSource(names = { "ROLLED_BACK", "UNKNOWN" })
	void theReadsOfATransactionThatDidNotCommitCloseNoCycle(Outcome reader) {
		redis(1, COMMITTED, append("a"), append("b"));
		redis(2, reader, read("a", 10), read("b"));
		ends("a", 10);
		ends("b", 11);
		assertFinds();
	}

	@Test
	void refusesARowWhoseWriterIsNotInTheHistory() {
		sql(2, COMMITTED, 2, 1);
		this.lastWriters.add(2L);
		assertThatIllegalStateException().isThrownBy(() -> check(Isolation.READ_COMMITTED)).withMessageContaining("T1");
	}

	@Test
	void followsACycleThatIsTooLongForRecursion() {
		assertFindsACycleOf(50_000);
	}

	@Tag("soak")
	@Test
	void copesWithAMillionTransactions() {
		assertFindsACycleOf(1_000_000);
	}

	private void assertFindsACycleOf(int length) {
		for (int id = 1; id <= length; id++) {
			int next = id % length + 1;
			redis(id, COMMITTED, append("a" + id), append("a" + next));
			ends("a" + next, Transaction.valueOf(id, 1), Transaction.valueOf(next, 0));
		}
		assertThat(check(Isolation.SERIALIZABLE)).map(Anomaly::kind).containsExactly(Kind.WRITE_CYCLE);
	}

	private void assertFinds(Kind... kinds) {
		assertThat(check(Isolation.READ_COMMITTED)).map(Anomaly::kind).containsExactly(kinds);
		assertThat(check(Isolation.SERIALIZABLE)).map(Anomaly::kind).containsExactly(kinds);
	}

	private void assertFindsOnlyAtSerializable() {
		assertThat(check(Isolation.READ_COMMITTED)).isEmpty();
		assertThat(check(Isolation.SERIALIZABLE)).map(Anomaly::kind).containsExactly(Kind.ANTI_DEPENDENCY_CYCLE);
	}

	private List<Anomaly> check(Isolation isolation) {
		return Checker.check(
				new History(this.transactions, this.lists, this.lastWriters, this.parked, (list) -> list.charAt(0)),
				isolation);
	}

	private void redis(long id, Outcome told, Step... steps) {
		this.transactions.add(new Transaction(id, null, List.of(steps), told));
	}

	private void sql(long id, Outcome told, long version, long previousWriter, Step... steps) {
		this.transactions.add(new Transaction(id, new RowUpdate(0, version, previousWriter), List.of(steps), told));
	}

	private void ends(String list, long... values) {
		this.lists.put(list, values);
	}

	private static Step append(String list) {
		return new Append(list);
	}

	private static Step read(String list, long... values) {
		return new Read(list, values);
	}

}
