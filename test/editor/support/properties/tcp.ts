const TCP = { host: '', port: '6500', tls: '' };

export default { 'obex-device': TCP, 'obex-server-in': TCP };
