from cellverdict.kafka.admin.coordinators import check_coordinators

__all__ = ["check_coordinators"]
