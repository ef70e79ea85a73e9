import ms from 'ms';

export const seconds = (duration: string): number => ms(duration) / 1000;
