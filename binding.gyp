{
  'variables': {
    # node-gyp rebuild -- -Dkfifo_werror=1
    'kfifo_werror%': 0,
    # On Linux, 1 picks the layer that macOS uses, so that it can be tested there.
    'kfifo_generic_posix%': 0,
  },
  'target_defaults': {
    'include_dirs': ['native/include'],
    'cflags': ['-O3', '-Wall', '-Wextra', '-fvisibility=hidden'],
    'xcode_settings': {'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES'},
    'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['/utf-8']}},
    'conditions': [
      ['kfifo_werror==1', {'cflags': ['-Werror']}],
      ['kfifo_generic_posix==1', {'defines': ['KFIFO_GENERIC_POSIX']}],
      ['OS=="win"', {'defines': ['_CRT_SECURE_NO_WARNINGS']}],
    ],
  },
  'targets': [
    {
      # A target of its own, because MSVC refuses /std:c11 next to the C++ standard that Node sets.
      'target_name': 'kfifo_c',
      'type': 'static_library',
      'win_delay_load_hook': 'false',
      'sources': [
        "<!@(node -p \"['core', 'queue', 'os'].flatMap((d) => fs.readdirSync('native/' + d, { recursive: true }).filter((f) => f.endsWith('.c')).map((f) => 'native/' + d + '/' + f.split(path.sep).join('/'))).join(' ')\")",
      ],
      'cflags_c': ['-std=c11', '-fPIC'],
      'xcode_settings': {'GCC_C_LANGUAGE_STANDARD': 'c11'},
      'msvs_settings': {
        'VCCLCompilerTool': {
          'AdditionalOptions': ['/std:c11', '/experimental:c11atomics'],
          'AdditionalOptions/': [['exclude', 'std:c[+][+]']],
        },
      },
    },
    {
      'target_name': 'kfifo',
      'dependencies': ['kfifo_c'],
      'sources': [
        "<!@(node -p \"fs.readdirSync('native/addon').filter((f) => f.endsWith('.cc')).map((f) => 'native/addon/' + f).join(' ')\")",
      ],
      'include_dirs': ["<!(node -p \"require('node-addon-api').include_dir\")"],
      'defines': [
        'NAPI_VERSION=8',
        'NAPI_DISABLE_CPP_EXCEPTIONS',
        'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      ],
      'conditions': [
        ['OS=="win"', {'libraries': ['-ladvapi32.lib', '-lsynchronization.lib']}],
      ],
    },
  ],
}
