package io.github.redistx.guides.recipes;

import io.github.redistx.exception.RedisHeuristicException;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

class OperatorTests extends RecipesContract {

	@Test
	void aParkedOrderIsQueuedOnceItsCauseIsGone(@Autowired Queues queues, @Autowired Operator operator,
			@Autowired JpaTransactionManager manager) {
		TransactionExecutionListener outsider = new TransactionExecutionListener() {
			@Override
			public void beforeCommit(TransactionExecution transaction) {
				elsewhere(() -> OperatorTests.this.redis.opsForValue().set("to-ship", "no list"));
			}
		};
		manager.addListener(outsider);
		try {
			assertThatExceptionOfType(RedisHeuristicException.class)
				.isThrownBy(() -> queues.place(new PurchaseOrder()));
		}
		finally {
			manager.getTransactionExecutionListeners().remove(outsider);
		}
		this.redis.delete("to-ship");
		operator.retryAll();
		assertThat(list("to-ship")).containsExactly(this.orders.findAll().get(0).id.toString());
	}

}
