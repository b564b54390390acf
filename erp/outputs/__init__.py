"""Files that ppc writes for people and other programs: reports and exports."""
