package io.github.redistx.guides.recipes;

import io.github.redistx.RedisTransactionManager;
import io.github.redistx.exception.RedisRollbackException;
import jakarta.persistence.EntityManagerFactory;
import org.junit.jupiter.api.Test;

import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.TestConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Primary;
import org.springframework.data.transaction.ChainedTransactionManager;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.PlatformTransactionManager;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

@SuppressWarnings("deprecation")
class ChainTests extends RecipesContract {

	@Test
	void aChainCommitsBothStoresOrNeither(@Autowired Queues queues) {
		assertThat(this.transaction.getTransactionManager()).isInstanceOf(ChainedTransactionManager.class);
		queues.place(new PurchaseOrder());
		assertThat(list("to-ship")).hasSize(1);
		assertThatExceptionOfType(HeuristicCompletionException.class)
			.isThrownBy(() -> this.transaction.executeWithoutResult((status) -> {
				queues.place(new PurchaseOrder());
				elsewhere(() -> this.redis.opsForValue().set("to-ship", "no list"));
			}))
			.withCauseInstanceOf(RedisRollbackException.class);
		assertThat(this.orders.count()).isOne();
	}

	@TestConfiguration
	static class Chain {

		@Bean
		@Primary
		PlatformTransactionManager transactionManager(EntityManagerFactory jpa, RedisTransactionManager redis) {
			return new ChainedTransactionManager(new JpaTransactionManager(jpa), redis);
		}

	}

}
