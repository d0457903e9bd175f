{
  'variables': {
    # node-gyp rebuild -- -Dkfifo_werror=1
    'kfifo_werror%': 0,
  },
  'targets': [
    {
      'target_name': 'kfifo',
      'sources': [
        "<!@(node -p \"['core', 'queue', 'os', 'addon'].flatMap((d) => fs.readdirSync('native/' + d).filter((f) => /[.]cc?$/.test(f)).map((f) => 'native/' + d + '/' + f)).join(' ')\")",
      ],
      'include_dirs': [
        'native/include',
        "<!(node -p \"require('node-addon-api').include_dir\")",
      ],
      'defines': [
        'NAPI_VERSION=8',
        'NAPI_DISABLE_CPP_EXCEPTIONS',
        'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      ],
      'cflags': ['-O3', '-Wall', '-Wextra', '-fvisibility=hidden'],
      'cflags_c': ['-std=c11'],
      'xcode_settings': {
        'GCC_C_LANGUAGE_STANDARD': 'c11',
        'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES',
      },
      'conditions': [
        ['kfifo_werror==1', {'cflags': ['-Werror']}],
      ],
    },
  ],
}
