package io.github.redistx.internal.spring.sql;

import java.util.ArrayList;
import java.util.List;

import org.springframework.core.Ordered;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Notes each callback, with the rows and the list as an outsider sees them then. */
final class Witness implements TransactionSynchronization {

	static final List<String> COMMIT_OF_ORDER_ONE = List.of("before commit [] []", "before completion [] []",
			"after commit [1] [1]", "committed [1] [1]");

	final List<String> heard = new ArrayList<>();

	private final Stage stage;

	Witness(Stage stage) {
		this.stage = stage;
	}

	void register() {
		TransactionSynchronizationManager.registerSynchronization(this);
	}

	@Override
	public int getOrder() {
		return Ordered.HIGHEST_PRECEDENCE;
	}

	@Override
	public void beforeCommit(boolean readOnly) {
		note("before commit");
	}

	@Override
	public void beforeCompletion() {
		note("before completion");
	}

	@Override
	public void afterCommit() {
		note("after commit");
	}

	@Override
	public void afterCompletion(int status) {
		note(List.of("committed", "rolled back", "unknown").get(status));
	}

	private void note(String callback) {
		this.heard.add(callback + " " + this.stage.rows() + " " + this.stage.list());
	}

}
